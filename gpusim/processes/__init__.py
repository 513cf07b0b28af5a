"""What acts between blocks of steps."""
