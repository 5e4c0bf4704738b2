"""What both commands do to their standard streams."""

import io
import sys


def tolerate_any_name() -> None:
    """Print a character that the terminal's encoding lacks as an escape, rather than fail."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
