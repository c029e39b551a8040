"""Solvers, as pymoo Algorithms that run on any pymoo Problem."""

from algorithms.auto.auto import Auto
from algorithms.registry import solver

__all__ = ["Auto", "solver"]
