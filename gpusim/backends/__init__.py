"""The NumPy engines, and the drivers of the kernels."""
