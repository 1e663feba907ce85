"""Correlation and covariance matrices, from a file of any format."""

from shiftbh.io.matrices.loading import LabelledMatrix, MatrixFile, label_paths, load_matrix

__all__ = ["LabelledMatrix", "MatrixFile", "label_paths", "load_matrix"]
