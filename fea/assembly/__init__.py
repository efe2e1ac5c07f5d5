"""Integration over cells, and block-sparse storage for the result."""
