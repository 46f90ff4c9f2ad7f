"""Snakemake puts Python's path into a shell command without quotes, so a space in it fails."""

import shlex
import sys

from d2dcache.files import WORK_FOLDER, replacing
from d2dcache.sources import digest_of

_REAL = sys.executable


def make_safe_for_shells() -> None:
    """If need be, point `sys.executable` at a launcher whose path needs no quotes."""
    if shlex.quote(_REAL) == _REAL:
        return
    launcher = WORK_FOLDER / f"python-{digest_of(_REAL)}"
    if not launcher.exists():
        with replacing(launcher) as scratch:
            scratch.write_text(f'#!/bin/sh\nexec {shlex.quote(_REAL)} "$@"\n', encoding="utf-8")
            scratch.chmod(0o755)
    absolute = str(launcher.absolute())
    sys.executable = absolute if shlex.quote(absolute) == absolute else str(launcher)
