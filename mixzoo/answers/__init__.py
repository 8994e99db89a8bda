"""Answers turn a belief about the parameters into numbers, once for every method."""
