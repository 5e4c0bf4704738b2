"""Replications: what is missing, where it is computed, and how it is kept."""
