"""What may change. Every point of a variable's box decodes to a design that keeps its rules."""
