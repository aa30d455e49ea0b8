"""Bytes to and from an instrument, through VISA."""
