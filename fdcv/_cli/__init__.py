"""The `fdcv` command."""
