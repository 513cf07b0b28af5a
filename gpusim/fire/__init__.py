"""FDS output or zones, as smoke, heat and gases over time; and what they do to people."""
