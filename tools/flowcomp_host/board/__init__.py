"""A board on its USB cable: its image, flashing it, and checking it."""
