"""A table of tests, from a file or a data frame: which rows are tested, and by which method."""
