"""Fields of a solved step, and the numbers that are read from them."""
