"""The one route from a quantity to its estimate and limits, with a branch for each method."""
