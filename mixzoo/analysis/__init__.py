"""From data to a model, for those who do not know which to fit."""
