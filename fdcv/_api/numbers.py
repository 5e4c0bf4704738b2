"""Numbers as text."""

import math


def rounded(value: float, se: float) -> str:
    """`value`, to the fourth digit of its standard error."""
    decimals = 3 - math.floor(math.log10(se))
    if -5 <= decimals <= 10 or not math.isfinite(value):
        return f"{value:.{max(decimals, 0)}f}"
    digits = math.floor(math.log10(max(abs(value), se))) + decimals
    return f"{value:.{min(digits, 16)}e}"
