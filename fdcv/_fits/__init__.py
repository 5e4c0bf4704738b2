"""Fitted models, reduced to what a standard error needs of them."""
