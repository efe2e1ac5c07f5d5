"""Bundled cases, journal formulas and verification studies."""
