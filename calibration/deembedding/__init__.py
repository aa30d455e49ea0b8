"""Removing what lies between the calibration plane and the device."""
