"""Seeded nonlinear problems on default meshes and settings, each with a check on its answer."""
