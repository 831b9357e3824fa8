"""Face units and expressions."""
