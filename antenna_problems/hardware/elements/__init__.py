"""One radiator's pattern."""
