"""Updates a board through its console, and loses nothing that it holds."""
