"""What is judged. Any measure serves as an objective or as a requirement."""
