"""The strategies for large arrays, on the smoothed form. None of them holds a Jacobian."""
