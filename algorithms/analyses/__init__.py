"""Analyses of a problem: how many local optima it has, and which symmetries."""
