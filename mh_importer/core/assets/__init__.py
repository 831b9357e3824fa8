"""Clothes, body parts and materials."""
