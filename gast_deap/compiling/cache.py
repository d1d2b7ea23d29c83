"""Numba's cache on disk, made so that nothing that happens to it can break a run."""

import hashlib
import os
import pickle
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime.nrt import rtsys

from .rehearsal import NotCached, is_rehearsing
from .stamps import stamp_of


class _SealedFile(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Whatever is damaged, stale, or filed wrongly by two writers at once counts as missing."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle can raise anything
            return {}

    def _seal(self, key: object, content: bytes) -> bytes:
        return hashlib.sha256(f"{self._source_stamp} {key}".encode() + content).digest()

    def save(self, key: object, data: object) -> None:
        content = serialize.dumps(data)
        super().save(key, (self._seal(key, content), content))

    def load(self, key: object) -> Any:
        with suppress(Exception):
            seal, content = super().load(key)
            if seal == self._seal(key, content):
                return pickle.loads(content)
        return None


class _Probing:
    """Numba's own probe is a temporary file, which Windows retries for hours when refused."""

    def ensure_cache_path(self: Any) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)
        probe = Path(self.get_cache_path(), f"probe-{secrets.token_hex(8)}")
        probe.touch()
        probe.unlink()


class _Finder(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes: Any = [
        type(locator.__name__, (_Probing, locator), {})
        for locator in caching.CompileResultCacheImpl._locator_classes
    ]


class _DiskCache(caching.Cache):  # type: ignore[misc]
    _impl_class: Any = _Finder

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Without its line number, a kernel outlives an edit further up in its file.
        name = self._impl.filename_base.replace(f"-{function.__code__.co_firstlineno}.", ".")
        self._cache_file = _SealedFile(self.cache_path, name, stamp_of(function))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all of its compiler, which is a quarter of a command's start.
        rtsys.initialize(context)
        return self._load_overload(signature, context)


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """It looks at the disk on first use, when all that the kernel calls has been defined."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._on_disk: Any = None

    def _opened(self) -> Any:
        if self._on_disk is None:
            try:
                self._on_disk = _DiskCache(self._function)
            except (RuntimeError, OSError):  # no folder can be written, or there is no source file
                self._on_disk = caching.NullCache()
        return self._on_disk

    @property
    def cache_path(self) -> str | None:
        return self._opened().cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = self._opened().load_overload(signature, context)
        if found is None and is_rehearsing():
            raise NotCached
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            self._opened().save_overload(signature, compiled)
