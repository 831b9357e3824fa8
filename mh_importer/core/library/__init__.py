"""Library folders, and what they hold."""
