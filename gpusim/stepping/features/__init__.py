"""A module for each optional part of the step. stepping/walking.py lists them in order."""
