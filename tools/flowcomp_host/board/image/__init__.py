"""From the firmware's source to a board's files, and the drag-and-drop image."""
