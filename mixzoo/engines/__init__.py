"""Engines turn a model and data into a posterior or a point estimate."""
