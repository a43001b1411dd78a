"""What `flowcomp train` reads, writes and shows."""
