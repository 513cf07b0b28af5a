"""From an architect's file to a scenario."""
