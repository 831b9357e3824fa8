"""Arrays, errors, reports and files: what knows nothing of MakeHuman."""
