"""An output folder that only one run writes to."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from gast_deap.problems.errors import refusal

from .files import StrPath, remove_partial_files

MOST_OTHER_NAMES = 9

log = logging.getLogger("gast_deap")


class Outputs:
    """A folder's results. One that is open in Excel, which locks it, is written beside itself."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.names: dict[str, str] = {}  # under which each was last written

    def save(self, name: str, write: Callable[[Path], object]) -> None:
        usual = self.folder / name
        tags = ("", "-new", *(f"-new-{count}" for count in range(2, MOST_OTHER_NAMES + 1)))
        for tag in tags:
            path = usual.with_stem(usual.stem + tag)
            try:
                write(path)
                break
            except PermissionError:
                if tag == tags[-1] or not path.exists():
                    raise
        earlier, self.names[name] = self.names.get(name, name), path.name
        if path.name != earlier and earlier != name:
            with suppress(OSError):
                (self.folder / earlier).unlink()
        if path.name not in (earlier, name):
            log.warning("%s is open in another program, so the new one is %s", usual, path.name)


@contextmanager
def claim_folder(path: StrPath) -> Iterator[Path]:
    """Make the folder, prove it writable, and lock it. A killed run's lock frees itself."""
    folder = Path(path)
    lock = filelock.FileLock(folder / ".lock", timeout=0.3)
    try:
        if folder.exists() and not folder.is_dir():
            raise refusal(folder, "is a file, not a folder to write to")
        folder.mkdir(parents=True, exist_ok=True)
        # Not a temporary file, which Windows retries for hours where it is refused.
        probe = folder / f".{os.getpid()}.probe"
        try:
            probe.write_bytes(b"probe")
        finally:
            probe.unlink(missing_ok=True)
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
