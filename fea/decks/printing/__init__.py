"""The .dat file of a deck."""
