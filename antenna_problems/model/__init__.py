"""An array, its variables and its goals as one frozen model, with the rules that they imply."""
