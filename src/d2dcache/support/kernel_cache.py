"""The names and places of compiled kernels on disk.

This module does not import Numba, because the planning of a study imports the module.
"""

import os
from pathlib import Path

from d2dcache.support.digests import formula_digest


def kernel_suffix(package: str = "simulation") -> str:
    """The end of a kernel's name, which is a digest of its package's code and of the model's.

    Numba's cache watches only a kernel's own file, but its entries are named after the function.
    With the digest in that name, an edit to another file never runs old machine code.
    """
    return "_" + formula_digest(package, "model")[:16]


def kernels_are_compiled() -> bool:
    """Whether the usual folders of Numba's cache hold a compiled simulation of the present code.

    The answer is only good enough for an estimate of the running time.
    """
    usual = [Path(__file__).parents[1] / "simulation", Path("~/.cache/numba").expanduser()]
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen)] if chosen else usual
    return any(any(folder.rglob(f"*serve_from_*{kernel_suffix()}*")) for folder in folders)
