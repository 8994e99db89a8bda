"""The HTML report of a fit or of an analysis."""
