"""Receipts keep files with fixed names, such as study.nc, from going stale.

A receipt's name holds a digest of its stage's inputs and code, and its content the checksums of
the files that the stage wrote. Snakemake is asked for receipts, so it reruns a stage exactly when
no matching one exists, whatever the timestamps say and even without `.snakemake/`.
"""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from d2dcache.files import write_atomically


def _checksum(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def _read(receipt: Path) -> dict[Path, str]:
    try:
        listed = json.loads(receipt.read_bytes())
    except (OSError, ValueError):
        return {}
    return {receipt.parent.parent / name: digest for name, digest in listed.items()}


def write_receipt(receipt: Path, products: Iterable[Path]) -> None:
    folder = receipt.parent.parent
    listed = {path.relative_to(folder).as_posix(): _checksum(path) for path in products}
    for earlier in receipt.parent.glob(f"{receipt.stem.rpartition('.')[0]}.*.json"):
        earlier.unlink(missing_ok=True)
    write_atomically(receipt, json.dumps(listed))


def discard_false_receipts(state: Path) -> None:
    """Those whose files were since deleted, damaged or replaced."""
    for receipt in state.glob("*.json"):
        listed = _read(receipt)
        if not listed or any(_checksum(path) != digest for path, digest in listed.items()):
            receipt.unlink(missing_ok=True)
