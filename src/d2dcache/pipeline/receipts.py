"""The one rule: a result is current exactly when the digest that it records is the plan's.

study.nc records its digest itself. A job that draws from it leaves a receipt, with a digest of
that study.nc, of its own code and of what it wrote. Dates and Snakemake's records play no part.
"""

from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from d2dcache.support.digests import digest_of
from d2dcache.support.files import check_seal, open_netcdf, write_atomically

STATE = ".state"
"""In a study's folder: its lock, the receipts, and a new cube until it is published."""
_RELEASES_WITHOUT_CHECKSUM = ("0.1.", "0.2.", "0.3.")


def recorded_attributes(dataset: Path) -> dict[str, str]:
    """Of a study.nc; none if it is missing or damaged."""
    try:
        with open_netcdf(dataset) as file:
            return {name: file.getncattr(name) for name in file.ncattrs()}
    except (OSError, RuntimeError, AttributeError):  # the last is from a damaged attribute
        return {}


def was_edited(dataset: Path) -> bool:
    """Whether it opens, but lacks the checksum that its release gave it. Any edit removes that."""
    try:
        with open_netcdf(dataset) as file:
            release = str(getattr(file, "d2dcache_version", ""))
        return not check_seal(dataset) and not release.startswith(_RELEASES_WITHOUT_CHECKSUM)
    except (OSError, RuntimeError):
        return False


def recorded_digest(dataset: Path) -> str | None:
    """Of a study.nc that is as a run wrote it."""
    return None if was_edited(dataset) else recorded_attributes(dataset).get("inputs_digest")


def receipt_text(dataset_digest: str, code_digest: str) -> str:
    return digest_of(dataset_digest, code_digest)


def write_receipt(receipt: Path, text: str, outputs: Iterable[str]) -> None:
    """A digest of this text and of the job's other outputs, and then the names of those."""
    paths = [path for path in map(Path, outputs) if path != receipt]
    names = [str(path.relative_to(receipt.parents[1])) for path in paths]
    write_atomically(receipt, "\n".join([_sealed(text, paths), *names]), sync=False)


def receipt_holds(receipt: Path, text: str) -> bool:
    """Whether the receipt was written with this text, and its files are as the job left them."""
    try:
        seal, *names = receipt.read_text(encoding="utf-8").splitlines()
        return seal == _sealed(text, [receipt.parents[1] / name for name in names])
    except (OSError, ValueError):
        return False


def _sealed(text: str, paths: Iterable[Path]) -> str:
    return digest_of(text, *(sha256(path.read_bytes()).hexdigest() for path in paths))
