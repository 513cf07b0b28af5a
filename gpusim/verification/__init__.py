"""The standard cases and the measured crowds behind `gpusim verify`."""
