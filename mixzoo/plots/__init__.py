"""Plots, one to a file. A result's are its ``plot_*`` methods."""

from mixzoo.plots.study import plot_study

__all__ = ["plot_study"]
