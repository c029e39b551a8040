"""One script for each source, which reruns its studies: `python -m studies.papers.rosic`."""
