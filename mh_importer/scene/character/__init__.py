"""The objects of a character, one kind to a module."""
