"""Sampling, and logical error rates."""
