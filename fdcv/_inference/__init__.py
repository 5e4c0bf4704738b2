"""From a statistic to a critical value or a p-value."""
