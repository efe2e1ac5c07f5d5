"""Cells, named sets and places on a mesh."""
