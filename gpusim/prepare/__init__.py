"""From a scenario to everything that its first step needs."""
