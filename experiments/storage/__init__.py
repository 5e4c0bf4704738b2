"""The output folder: checkpoints, results, and their format versions."""
