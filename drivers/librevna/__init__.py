"""LibreVNA."""
