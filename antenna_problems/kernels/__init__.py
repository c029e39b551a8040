"""Compiled loops: arrays in, arrays out. Private to the package."""
