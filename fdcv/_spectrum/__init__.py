"""The numerical core: batches, lag sums, spectrum estimators and their cross-validation."""
