"""What holds people, or lets them in: lifts, refuges, beds and entrances."""
