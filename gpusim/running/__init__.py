"""The loop, and the loop with files and checkpoints."""
