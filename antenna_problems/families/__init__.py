"""What a problem does differently for each kind of array."""
