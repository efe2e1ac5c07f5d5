"""Newton's method, the increment controller and the time integrators. None of them names a physics."""
