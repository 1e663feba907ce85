"""Figures as plain marks, which R draws too, and their drawing with matplotlib."""
