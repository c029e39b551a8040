"""A model in the forms that solvers use. Reductions work from atoms and patterns."""
