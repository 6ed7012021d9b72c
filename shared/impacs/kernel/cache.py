"""Keeps each compiled function in a file of its own, named after all that it was compiled from."""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from impacs.kernel.fingerprint import fingerprint

Signature = tuple[Any, ...]  # Numba's types of the arguments

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LONGEST_WAIT = 120  # seconds for another process to compile a function, in case it has been suspended


class KernelCache:
    """Stands in for Numba's cache, which overlooks changes in other modules and fails on a damaged file."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, object]) -> None:
        self._function, self._options = function, dict(options)
        self._paths: dict[Signature, Path] = {}

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def holds(self, signature: Signature) -> bool:
        """Whether the function is stored, and whole."""
        return self._read(signature) is not None

    def load_overload(self, signature: Signature, context: Any) -> Any:
        """The compiled function, or None."""
        # Machine code needs only Numba's runtime. Its own cache loads the whole compiler, which takes 0.4 s.
        rtsys.initialize(context)
        stored = self._read(signature)
        return None if stored is None else CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, signature: Signature, compiled: Any) -> None:
        """Store a compiled function. If the disk is full or read-only, it is just kept in memory."""
        if compiled.library.has_dynamic_globals or not cache_is_writable():
            return
        content, path = dumps(compiled._reduce()), self._path(signature)
        draft = path.with_name(f".{uuid4().hex}.part")
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    @contextmanager
    def turn_to_compile(self, signature: Signature) -> Iterator[None]:
        """Wait for any other process that is compiling this function, and keep others waiting meanwhile."""
        from filelock import FileLock

        with ExitStack() as held:
            if cache_is_writable():
                with suppress(OSError, NotImplementedError):  # a timeout, or a file system without locks
                    held.enter_context(FileLock(self._path(signature).with_suffix(".lock"), _LONGEST_WAIT))
            yield

    def _path(self, signature: Signature) -> Path:
        if signature not in self._paths:
            key = fingerprint(self._function, signature, self._options)
            self._paths[signature] = cache_folder() / f"{self._function.__name__}-{key}.kernel"
        return self._paths[signature]

    def _read(self, signature: Signature) -> bytes | None:
        try:
            stored = self._path(signature).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return content if hashlib.sha256(content).digest() == checksum else None


@cache
def cache_folder() -> Path:
    """Where compiled functions are kept."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("IMPACS_CACHE_DIR") or Path(home, "impacs"))


@cache
def cache_is_writable() -> bool:
    """In a container it may not be. What is there is still used."""
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        return False
    return True
