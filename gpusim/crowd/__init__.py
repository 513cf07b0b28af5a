"""Who is there: sampling, placing and the state arrays."""
