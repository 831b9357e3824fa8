"""Poses, motions and expressions on a character."""
