"""Errors, limits, files and randomness, which every other package uses."""
