"""Answers turn a posterior or a point estimate into numbers, once for every method."""
