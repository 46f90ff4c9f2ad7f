"""The one rule: a result is current exactly when the digest that it records is the plan's.

study.nc records its digest itself. A job that draws from it leaves a receipt, with a digest of
that study.nc and of its own code. Dates and Snakemake's records play no part.
"""

from pathlib import Path

from d2dcache.sources import digest_of

STATE = ".state"
"""In a study's folder: its lock, the receipts, and a new cube until it is published."""


def recorded_attributes(dataset: Path) -> dict[str, str]:
    """Of a study.nc; none if it is missing or damaged."""
    if not dataset.is_file():
        return {}
    import netCDF4  # slow to import

    try:
        with netCDF4.Dataset(dataset) as file:
            return {name: file.getncattr(name) for name in file.ncattrs()}
    except (OSError, RuntimeError):
        return {}


def recorded_digest(dataset: Path) -> str | None:
    return recorded_attributes(dataset).get("inputs_digest")


def receipt_text(dataset_digest: str, code_digest: str) -> str:
    return digest_of(dataset_digest, code_digest)


def recorded_receipt(receipt: Path) -> str | None:
    try:
        return receipt.read_text(encoding="ascii", errors="replace")
    except OSError:
        return None
