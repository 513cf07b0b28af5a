"""Sweeps and the executors that run them."""
