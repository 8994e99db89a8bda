"""Fitting, the result, and what is done with results."""
