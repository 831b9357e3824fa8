"""Growing strands of hair from textured cards."""
