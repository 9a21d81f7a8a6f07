"""Error models, and the circuits and files that they come from."""
