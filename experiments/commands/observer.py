"""Who is told how a run goes."""

import sys
import warnings

import fdcv


class Observer:
    """That of a run from Python, which shows no progress. Counts are of fits."""

    def note(self, message: str) -> None:
        print(f"note: {message}", file=sys.stderr, flush=True)

    def warn(self, message: str) -> None:
        warnings.warn(message, fdcv.FdcvWarning, stacklevel=2)

    def start(self, done: int, total: int) -> None:
        pass

    def advance(self, fits: int) -> None:
        pass

    def close(self) -> None:
        pass
