"""Keysight PNA and its kin."""
