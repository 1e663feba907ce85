"""Resampled BH, from numbers on: the linear model, the resamples, their scores and the checks."""
