"""The default solver, and its strategies."""
