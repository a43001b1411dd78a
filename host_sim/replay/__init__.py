"""Recorded readings through the firmware's cycle, without a board."""
