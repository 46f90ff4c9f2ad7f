"""Compile a kernel once for each installation."""

from collections.abc import Callable
from typing import Any

from numba import njit

from d2dcache.simulation.kernel_cache import kernel_suffix


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    function.__qualname__ += kernel_suffix()
    try:
        return njit(function, cache=True, error_model="numpy")
    except RuntimeError:  # neither the installation nor the home folder can be written
        return njit(function, error_model="numpy")
