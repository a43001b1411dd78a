"""What `make tables` writes from the declarations, and `make train` from the trainer."""
