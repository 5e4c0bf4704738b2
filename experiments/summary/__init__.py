"""From replications to coverage, length, bias and their Monte-Carlo standard errors."""
