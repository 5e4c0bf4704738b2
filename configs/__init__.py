"""The studies that ship with fdcv. Each folder is a set that `fdcv-sim run` takes by name."""
