"""Repeated-sampling studies and simulation-based calibration."""
