"""Mandrić's studies of arrays on a sphere: her sweeps, and her particle swarms."""
