"""Parametric parts, and readers of CAD and mesh files."""
