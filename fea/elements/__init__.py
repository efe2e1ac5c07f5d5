"""What the cells of a mesh add to the assembler."""
