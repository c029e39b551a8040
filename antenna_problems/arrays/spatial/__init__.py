"""Arrays that radiate over the whole sphere of directions, and how their patterns are searched."""
