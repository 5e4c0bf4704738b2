"""The output folder: atomic writes, the lock, and the checkpoints called blocks."""

import contextlib
import hashlib
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import RunError, StudyError

FORMAT_VERSION = 1

Files = dict[Path, bytes | None]  # None: the file should not be there

_PARTIAL = ".fdcv-partial"
_BLOCK_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{16})\.parquet")


def partial_path(path: Path) -> Path:
    """Where to write what will become `path` once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{uuid.uuid4().hex}{_PARTIAL}")


def write_atomically(path: Path, content: bytes) -> None:
    partial = partial_path(path)
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def put_in_place(files: Files) -> None:
    for path, content in files.items():
        if content is None:
            path.unlink(missing_ok=True)
        else:
            write_atomically(path, content)


def remove_partial_files(folder: Path) -> None:
    """What a killed run left half written."""
    for partial in folder.rglob(f".*{_PARTIAL}"):
        partial.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(out: Path, on_wait: Callable[[str], None]) -> Iterator[None]:
    """Hold the folder. The system frees the lock if the process dies, so it is never stale."""
    lock = filelock.FileLock(out / ".lock")
    try:
        out.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        on_wait(f"another run is using {out}; waiting for it to end")
        lock.acquire()
    except OSError as error:
        raise StudyError(f"{out}: cannot write results there: {error.strerror}") from error
    try:
        yield
    except OSError as error:
        raise RunError(f"cannot write to {out}: {error.strerror or error}") from error
    finally:
        lock.release()


def to_parquet(table: pa.Table, **options: object) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, **options)
    return bytes(sink.getvalue())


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
