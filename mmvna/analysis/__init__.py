"""From a sweep and a set-up to a result."""
