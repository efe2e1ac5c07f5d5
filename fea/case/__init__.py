"""The case file: its schema, and reading it."""
