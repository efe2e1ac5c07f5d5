"""What adds to the assembler: each term gives a residual and a tangent."""
