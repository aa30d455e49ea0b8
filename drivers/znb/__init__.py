"""Rohde & Schwarz analyzers."""
