"""`flowcomp check`: what a wired board finds of itself, and what to look at where that is wrong."""
