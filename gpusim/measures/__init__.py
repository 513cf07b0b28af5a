"""Typed figures from fates and frames: safety, times, flows, harm and crowding."""
