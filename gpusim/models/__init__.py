"""Private. A module per model: its parameters, presets and NumPy step."""
