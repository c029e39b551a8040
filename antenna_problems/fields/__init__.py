"""The physics: the field of a batch of designs, its lobes, and its derivatives."""
