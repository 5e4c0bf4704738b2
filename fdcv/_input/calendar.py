"""Calendar dates as seconds, with NaN for whatever is not one."""

import numpy as np

from fdcv._arrays import Floats

DAY = 86_400.0
TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def calendar_seconds(year: Floats, month: Floats | float = 1, day: Floats | float = 1) -> Floats:
    """Seconds since 1970."""
    year, month, day = np.broadcast_arrays(year, month, day)
    is_valid = (np.abs(year) < 10_000) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(is_valid, 12 * (year - 1970) + month - 1, 0).astype("int64")
    start, end = ((months + k).astype("M8[M]").astype("M8[D]").astype("int64") for k in (0, 1))
    return np.where(is_valid & (day <= end - start), DAY * (start + day - 1), np.nan)


def week_seconds(year: Floats, week: Floats) -> Floats:
    """ISO week 1 is the one with 4 January in it, and 1970 began on a Thursday."""
    fourth = calendar_seconds(year, 1, 4)
    return fourth - (fourth + 3 * DAY) % (7 * DAY) + 7 * DAY * (week - 1)


def packed_dates(numbers: Floats) -> Floats | None:
    """Numbers such as 20240131, 202401 and 2024.01, if all of them are dates."""
    present = numbers[~np.isnan(numbers)]
    if present.min() < 1500:
        return None
    if present.max() < 2200 and (present % 1).any():
        numbers, present = np.round(numbers * 100, 6), np.round(present * 100, 6)
    if (present % 1).any():
        return None
    if present.min() > 1500_00 and present.max() < 2200_00:
        seconds = calendar_seconds(numbers // 100, numbers % 100)
    elif present.min() > 1500_00_00 and present.max() < 2200_00_00:
        seconds = calendar_seconds(numbers // 10_000, numbers // 100 % 100, numbers % 100)
    else:
        return None
    return seconds if np.count_nonzero(~np.isnan(seconds)) == len(present) else None
