"""Mandrić's studies of arrays on a sphere: sweeps, and particle swarms."""
