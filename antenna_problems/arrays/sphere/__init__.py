"""Elements on a conducting sphere."""
