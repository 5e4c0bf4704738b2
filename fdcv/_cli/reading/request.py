"""What the user asks of the reader, and how the reader answers back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import SupportsInt

from fdcv._errors import DataError

MOST_BYTES = 2**30
MOST_CELLS = 100_000_000


class ReadError(DataError):
    """The file cannot be read without guessing. The message names the cause and the cure."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """The reading options of `fdcv mean`, where None means "work it out", and two listeners."""

    note: Callable[[str], None]
    warn: Callable[[str], None]
    columns: Sequence[str] = ()
    time: str | None = None
    missing: Sequence[str] = ()
    drop_missing: bool = False
    lines: tuple[int, float] | None = None
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    sheet: str | None = None


def require_few_bytes(count: int) -> None:
    if count > MOST_BYTES:
        raise ReadError(_too_large(f"{MOST_BYTES / 2**30:g} GiB, uncompressed"))


def require_few_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise ReadError(_too_large(f"{MOST_CELLS:,} cells"))


def _too_large(limit: str) -> str:
    return (
        f"the input is over the size limit of {limit}; save only the columns you need, "
        "or call fdcv.hac_mean from Python"
    )


def quoted(text: object) -> str:
    """Text from the file, made short and safe for a terminal."""
    shown = str(text)
    return repr(shown if len(shown) <= 50 else shown[:47] + "...")


def listed(names: Iterable[str], most: int = 8) -> str:
    shown = [quoted(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def counted(count: SupportsInt, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
