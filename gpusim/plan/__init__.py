"""Shapes, bitmaps, drawings and text maps become one Plan."""
