"""The threads that bring sweeps and files to the window."""
