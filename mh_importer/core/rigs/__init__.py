"""Skeletons on a body, and their weights."""
