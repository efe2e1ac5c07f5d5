"""Cavities of fluid, their walls, and the channels between them."""
