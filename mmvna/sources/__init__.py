"""Where sweeps come from: an instrument, a recording, a folder or a file."""
