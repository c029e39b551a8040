"""How the best currents of an HF ring change with one parameter, after Tyunin's chapter 3."""
