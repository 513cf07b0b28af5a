"""Pictures, the HTML page and video."""
