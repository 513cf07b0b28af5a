"""Private. The NumPy engines, the kernel driver, and its devices cuda and cpu."""
