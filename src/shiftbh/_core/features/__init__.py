"""Resampled statistics of a data matrix, reduced to counts as they are made."""
