"""Fields of elements on a line, in v = sin θ − sin θ₀."""
