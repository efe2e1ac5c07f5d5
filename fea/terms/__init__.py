"""What adds to the equations: each term gives a residual and a tangent."""
