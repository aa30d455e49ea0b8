"""LibreVNA-GUI."""
