"""Verification that takes more than one case file."""
