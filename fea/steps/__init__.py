"""Steps sum the terms, apply the supports and drive the model to equilibrium."""
