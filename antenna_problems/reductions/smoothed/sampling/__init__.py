"""Where a smoothed form samples the field."""
