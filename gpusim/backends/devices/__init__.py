"""Where kernels run: on a GPU through CuPy, or compiled for the CPU."""
