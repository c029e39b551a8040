"""Pareto fronts: choosing from one, and comparing several."""
