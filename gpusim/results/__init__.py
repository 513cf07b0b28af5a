"""Private. Writing, reading, measuring and exporting results."""
