"""Compile a kernel once for each installation."""

from collections.abc import Callable
from typing import Any

from numba import njit

from d2dcache.sources import source_digest


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's cache watches only the kernel's own file, but it is named after the function.

    With a digest of all sources in that name, an edit elsewhere never runs old machine code.
    """
    function.__qualname__ += "_" + source_digest("simulation", "model")[:16]
    try:
        return njit(function, cache=True, error_model="numpy")
    except RuntimeError:  # neither the installation nor the home folder can be written
        return njit(function, error_model="numpy")
