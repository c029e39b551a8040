"""Weights alone as cone programs, whose duals bound the objective."""
