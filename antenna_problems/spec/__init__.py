"""Spec files: an array, what may vary, and measures, in TOML."""
