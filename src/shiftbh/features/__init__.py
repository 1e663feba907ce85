"""A test for each feature of a data matrix: the input, the model, the resamples and the report."""
