"""Finished designs, and what is reported of them."""
