"""Writes results to Blender and reads characters back. Every change can be rolled back."""
