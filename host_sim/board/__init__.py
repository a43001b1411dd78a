"""A simulated board with its wiring and its flash, and the whole firmware on it."""
