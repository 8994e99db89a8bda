"""Engines turn a model and data into what we believe of the parameters."""
