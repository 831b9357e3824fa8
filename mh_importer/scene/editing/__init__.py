"""Changes that reach through a whole character."""
