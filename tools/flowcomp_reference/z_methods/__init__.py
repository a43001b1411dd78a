"""Ways to find Z that the papers compare and the board does not run."""
