"""Files and pictures of a character."""
