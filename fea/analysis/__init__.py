"""The road from a case to its result."""
