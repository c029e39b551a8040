"""A problem's structure as plain arrays, in the shapes that `algorithms.structure` describes."""
