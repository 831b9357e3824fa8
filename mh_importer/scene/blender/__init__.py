"""Blender's data as arrays, changed inside transactions. Nothing here knows of characters."""
