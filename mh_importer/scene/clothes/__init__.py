"""Putting assets on a body: clothes, hair and body parts."""
