"""Where the elements are, and how their fields add."""
