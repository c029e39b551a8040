"""A study: problems × solvers × seeds, run in parallel and stored as they end."""
