"""Private. A module per model."""
