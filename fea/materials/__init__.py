"""Material laws: pure functions from strain and state to stress, tangent and state."""
