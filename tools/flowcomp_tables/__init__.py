"""What `make tables` writes from the declarations: the board's tables, and two pages of the manual."""
