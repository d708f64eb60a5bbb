"""Two machines in series."""
