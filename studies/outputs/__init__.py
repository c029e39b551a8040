"""Writing results without losing a file: what may be replaced, and how."""
