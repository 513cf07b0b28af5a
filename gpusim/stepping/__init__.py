"""What all models share: neighbours, steering, doors, moving and cells."""
