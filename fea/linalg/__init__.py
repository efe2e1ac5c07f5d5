"""Linear solvers, each of which checks its residual."""
