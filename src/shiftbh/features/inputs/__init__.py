"""From a data matrix and a sample sheet, as people hold them, to features by samples and a numeric model."""
