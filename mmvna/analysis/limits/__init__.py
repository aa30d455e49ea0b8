"""Limits and masks, on one part or on a lot."""
