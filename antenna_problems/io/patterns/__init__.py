"""Far-field files, with one reader for each format."""
