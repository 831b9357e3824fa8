"""Poses, motions and expressions."""
