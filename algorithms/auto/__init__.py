"""The default solver, and the searches that it chooses among."""
