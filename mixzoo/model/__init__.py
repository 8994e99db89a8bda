"""Mixtures, their likelihood and priors, and the PyMC model."""
