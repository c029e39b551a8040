"""S-parameters, and the Touchstone files that hold them."""
