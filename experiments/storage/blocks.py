"""Checkpoints: the fits of one method in one setting, a block of replications at a time."""

import hashlib
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from fdcv_experiments.base.errors import RunError

from .folder import to_parquet, write_atomically
from .format import FORMAT_VERSION

_BLOCK_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{16})\.parquet")


def encode_block(fits: pa.Table) -> bytes:
    versioned = fits.replace_schema_metadata({"fdcv_format": str(FORMAT_VERSION)})
    return to_parquet(versioned, use_dictionary=["selected", "error"], write_statistics=False)


def _checksum(replications: range, fingerprint: str, content: bytes) -> str:
    label = f"{fingerprint}/{replications.start}-{replications.stop}"
    return hashlib.sha256(label.encode() + content).hexdigest()[:16]


class _Block(NamedTuple):
    start: int
    stop: int
    checksum: str


class Blocks:
    """One cell's checkpoints: blocks/<fingerprint>/<start>-<stop>-<checksum>.parquet.

    The fingerprint covers all that decides the numbers, so an edited design looks in another
    folder. The checksum tells a damaged file, even one that a power cut left with the right name.
    """

    def __init__(self, study_folder: Path, fingerprint: str) -> None:
        self.fingerprint, self.folder = fingerprint, study_folder / "blocks" / fingerprint

    @staticmethod
    def discard_all(study_folder: Path) -> None:
        for folder in study_folder.glob("blocks/" + "[0-9a-f]" * 32):
            shutil.rmtree(folder)

    def write(self, replications: range, content: bytes) -> None:
        checksum = _checksum(replications, self.fingerprint, content)
        write_atomically(
            self._path(_Block(replications.start, replications.stop, checksum)), content
        )

    def remove_damaged(self) -> int:
        damaged = [block for block in self._listed() if self._content(block) is None]
        for block in damaged:
            self._path(block).unlink()
        return len(damaged)

    def missing(self, replications: int) -> list[range]:
        gaps, reached = [], 0
        for block in self._listed():
            gaps.append(range(reached, min(block.start, replications)))
            reached = max(reached, block.stop)
        return [gap for gap in (*gaps, range(reached, replications)) if gap]

    def read(self, replications: int) -> Iterator[pa.Table]:
        """The first `replications` fits in order, a block at a time."""
        reached = 0
        for block in self._listed():
            stop = min(block.stop, replications)
            if block.start <= reached < stop and (content := self._content(block)):
                fits = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
                yield fits.slice(reached - block.start, stop - reached)
                reached = stop
        if reached < replications:
            raise RunError(f"a block in {self.folder} was damaged or removed during the run")

    def _path(self, block: _Block) -> Path:
        return self.folder / f"{block.start}-{block.stop}-{block.checksum}.parquet"

    def _listed(self) -> list[_Block]:
        matches = (_BLOCK_NAME.fullmatch(path.name) for path in self.folder.glob("*.parquet"))
        return sorted(_Block(int(match[1]), int(match[2]), match[3]) for match in matches if match)

    def _content(self, block: _Block) -> bytes | None:
        content = self._path(block).read_bytes()
        checksum = _checksum(range(block.start, block.stop), self.fingerprint, content)
        return content if checksum == block.checksum else None
