"""Compiles hot loops with Numba, and keeps the machine code for later runs."""

import hashlib
import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_log = logging.getLogger("impacs")
_digests: dict[str, str] = {}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It may allocate arrays, and it releases the GIL."""
    return _compile(function)


def inner(function: F) -> F:
    """Compile a function for kernels to call. It may not allocate or return arrays.

    Leaving out reference counting makes a call that passes arrays several times cheaper.
    """
    return _compile(function, _nrt=False)


def inline(function: F) -> F:
    """Like `inner`, but compiled into each caller: for the body of a hot loop that takes many arrays."""
    return _compile(function, _nrt=False, forceinline=True)


def compile_seconds() -> float:
    """How long this process has spent compiling, which time limits do not count."""
    return _compiling.seconds()


def _compile(function: F, **options: bool) -> F:
    writable = _cache_is_writable()
    cached = writable or os.access(_cache_root(), os.R_OK | os.X_OK)
    compiler = numba.njit(cache=cached, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    saved, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, f"{__name__}.Locator"
    try:
        compiled = compiler(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = saved
    if cached and not writable:  # as in a container: use what is there, and keep any more in memory
        compiled._cache.save_overload = lambda signature, code: None
    return cast(F, compiled)


class Locator:
    """Tells Numba to keep machine code in a folder named after all the source that it is built from.

    Numba's own locators notice changes to a function's own file only, and would keep stale callees.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._stamp = _digest(function.__module__)
        self._line = function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> "Locator":
        return cls(function)

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_cache_path(self) -> str:
        return str(_cache_root() / f"{numba.__version__}-{self._stamp}")

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return str(self._line)


def _digest(name: str) -> str:
    """A hash of a module, and of the modules that its kernels, enumerations and tuples come from."""
    if name not in _digests:
        _digests[name] = ""
        module = sys.modules[name]
        used = {
            value.__module__
            for value in vars(module).values()
            if hasattr(value, "py_func") or (isinstance(value, type) and issubclass(value, int | tuple))
        }
        parts = [_digest(other) for other in sorted(used) if other.startswith("impacs")]
        source = Path(str(module.__file__)).read_bytes()
        _digests[name] = hashlib.sha256(source + "".join(parts).encode()).hexdigest()[:16]
    return _digests[name]


@cache
def _cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("IMPACS_CACHE_DIR") or Path(home, "impacs"))


@cache
def _cache_is_writable() -> bool:
    try:
        _cache_root().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=_cache_root()).close()
    except OSError:
        return False
    return True


class _Compiling(event.Listener):  # type: ignore[misc]
    """Times the compiler, and tells the user once why the run is slow. Numba serialises the calls."""

    def __init__(self) -> None:
        self._depth, self._since, self._total = 0, 0.0, 0.0

    def seconds(self) -> float:
        return self._total + (time.monotonic() - self._since if self._depth else 0.0)

    def on_start(self, _: object) -> None:
        if not self._since and _cache_is_writable():
            _log.warning(
                "Compiling the kernels that this run needs. It takes under a minute, and they are kept."
            )
        elif not self._since:
            _log.warning(
                "Compiling the kernels on every run: cannot write to %s. Set IMPACS_CACHE_DIR.", _cache_root()
            )
        if not self._depth:
            self._since = time.monotonic()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._total, self._depth = self.seconds() if self._depth == 1 else self._total, self._depth - 1


_compiling = _Compiling()
event.register("numba:compile", _compiling)
