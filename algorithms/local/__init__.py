"""Local searches and other parts from which the methods are built."""
