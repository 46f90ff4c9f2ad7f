"""Compile the simulation and the replay with Numba, and keep their machine code on disk."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from typing import Any

from numba import njit
from numba.core.serialize import dumps

from d2dcache.support.kernel_cache import kernel_suffix


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A decorator that compiles a function with Numba at its first call, and caches the code.

    The cached code is used again until a formula of the function's package or the model changes.
    """
    top, package, *_ = *function.__module__.split("."), ""
    function.__qualname__ += kernel_suffix(package if top == "d2dcache" else "model")
    compiled = njit(function, error_model="numpy")
    # There is no cache if no folder for it can be written, or under NUMBA_DISABLE_JIT.
    with suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
        compiled._cache._cache_file = _CheckedFiles(compiled._cache._cache_file)
    return compiled


class _CheckedFiles:
    """A wrapper that adds a checksum to Numba's cache files.

    With the checksum, a damaged file or a full disk only costs a compilation. Numba itself runs
    whatever machine code it finds, and documents no way to check that code.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def load(self, key: Any) -> Any:
        """The cached code for this key, or None if the code is missing or damaged."""
        try:
            checksum, content = self._files.load(key) or (None, b"")
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None
        return pickle.loads(content) if _checksum(key, content) == checksum else None

    def save(self, key: Any, code: Any) -> None:
        """Store compiled code with its checksum. A failure to write is ignored."""
        content = dumps(code)
        with suppress(Exception):  # this reads the index again, which may still be damaged
            self._files.save(key, (_checksum(key, content), content))


def _checksum(key: Any, content: bytes) -> bytes:
    """The SHA-256 hash of a cache entry's key and content.

    The key is included because two processes that compile for different argument types at once can
    pick the same file.
    """
    return sha256(repr(key).encode() + content).digest()
