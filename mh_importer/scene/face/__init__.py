"""Expressions, and the shape keys that show them."""
