"""Lifetime data: the one data type, reading it from files, and its empirical curve."""
