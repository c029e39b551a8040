"""A multiport array as a quadratic program, and as smooth rows."""
