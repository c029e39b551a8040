"""Running problems under solvers: the command line, example specs and benchmarks."""
