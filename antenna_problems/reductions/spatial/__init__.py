"""The structure of problems whose patterns cover the sphere."""
