"""The NanoVNAs."""
