"""Reads and checks the YAML, and puts file and line into errors."""
