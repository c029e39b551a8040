"""Fields over the sphere of directions."""
