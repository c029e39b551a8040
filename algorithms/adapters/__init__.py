"""Stock solvers on any problem, and our problems and solvers inside pygmo."""
