"""The monthly volume statement."""
