"""Numerical methods, each for one form: they take arrays and return arrays."""
