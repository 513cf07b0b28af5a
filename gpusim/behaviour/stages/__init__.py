"""A module for each kind of stage. behaviour/itinerary.py lists those that users may write."""
