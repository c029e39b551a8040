"""What all solvers share: variables as a box, batches, budgets, and the pymoo interface."""
