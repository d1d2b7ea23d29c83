"""An output folder that only one run writes to."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from gast_deap.problems.errors import refusal

from .files import StrPath, remove_partial_files


@contextmanager
def claim_folder(path: StrPath) -> Iterator[Path]:
    """Make the folder, prove it writable, and lock it. A killed run's lock frees itself."""
    folder = Path(path)
    lock = filelock.FileLock(folder / ".lock", timeout=0.3)
    try:
        if folder.exists() and not folder.is_dir():
            raise refusal(folder, "is a file, not a folder to write to")
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"probe")
        lock.acquire()
    except filelock.Timeout:
        raise refusal(folder, "is in use by another run; choose another --out") from None
    except OSError as error:
        raise refusal(folder, f"cannot be written to: {error.strerror}") from None
    try:
        remove_partial_files(folder)
        yield folder
    finally:
        lock.release()
