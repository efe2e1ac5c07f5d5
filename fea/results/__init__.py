"""The result folder: its files, its format and its safe replacement."""
