"""Finite elements for machine parts. The modules in here are internal; docs/architecture.md lists what is public."""
