"""A line array as smooth rows, cone programs, flips and scenarios."""
