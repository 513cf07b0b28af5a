"""A module per model."""
