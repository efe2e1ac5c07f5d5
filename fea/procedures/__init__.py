"""One module for each type of step, with a generator `run` that yields its converged increments."""
