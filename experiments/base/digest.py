"""Fingerprints of values."""

import hashlib
import json
from typing import Any


def digest(*parts: Any) -> str:
    """A fingerprint of JSON-like values, the same on every machine."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]
