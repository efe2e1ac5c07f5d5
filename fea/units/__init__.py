"""Quantities and expressions as people write them, turned into SI numbers."""
