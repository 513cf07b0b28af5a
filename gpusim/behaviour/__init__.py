"""What people mean to do: itineraries of stages, one chooser of goals, and stations."""
