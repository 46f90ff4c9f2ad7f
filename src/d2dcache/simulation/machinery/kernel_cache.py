"""Where compiled kernels are kept. Planning reads this, so it does not import Numba."""

import os
from pathlib import Path

from d2dcache.support.digests import formula_digest


def kernel_suffix() -> str:
    """Numba's cache watches only a kernel's own file, but it is named after the function.

    With a digest of all sources in that name, an edit elsewhere never runs old machine code.
    """
    return "_" + formula_digest("simulation", "model")[:16]


def kernels_are_compiled() -> bool:
    """By a look into the usual places of Numba's cache. It only serves an estimate of time."""
    usual = [Path(__file__).parents[1], Path("~/.cache/numba").expanduser()]
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen)] if chosen else usual
    return any(any(folder.rglob(f"*serve_from_*{kernel_suffix()}*")) for folder in folders)
