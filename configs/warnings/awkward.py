"""Series on which an interval for the mean cannot be trusted."""

import numpy as np


def trend(rng: np.random.Generator, n: int, rise: float) -> np.ndarray:
    """White noise about a line that rises by `rise` standard deviations."""
    return rng.standard_normal(n) + np.linspace(-rise / 2, rise / 2, n)


def clustered_events(rng: np.random.Generator, n: int, rate: float, stay: float) -> np.ndarray:
    """A Markov chain of zeros and ones, with the mean `rate`."""
    start, events, uniform = rate * (1 - stay) / (1 - rate), np.zeros(n), rng.random(n)
    chance = rate
    for t in range(n):
        events[t] = uniform[t] < chance
        chance = stay if events[t] else start
    return events


def wild_start(rng: np.random.Generator, n: int, size: float) -> np.ndarray:
    series = rng.standard_normal(n)
    series[0] = size
    return series
