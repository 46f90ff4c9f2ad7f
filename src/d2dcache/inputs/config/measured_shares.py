"""Turn a study's request files into shares, once for each content."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from d2dcache.errors import InputError
from d2dcache.inputs.config.popularity_keys import PopularitySettings
from d2dcache.learning.workload import Log, LogRequests
from d2dcache.model.content.popularity import Measured, fit_zipf_exponent
from d2dcache.support.digests import digest_of, fingerprint, source_digest
from d2dcache.support.files import arrays_of_this_run, open_netcdf, save_arrays, write_atomically
from d2dcache.support.text import printable, quote

if TYPE_CHECKING:
    from d2dcache.inputs.requests import Keys, Requests


@dataclass(frozen=True)
class Reading:
    measured: Measured
    xi: float
    """The maximum-likelihood Zipf exponent of the shares, to four decimals."""
    requests: int | None
    """How many the shares come from, if that is known."""
    description: tuple[str, ...]
    order_doubts: tuple[str, ...]
    order_assumptions: tuple[str, ...]
    counted: "Requests | None" = None
    """The requests themselves, if the files have just been read."""
    log: Log | None = None
    """The requests in their order, if they are to be replayed."""


def reading_keys(settings: PopularitySettings, is_replayed: bool = False) -> "Keys":
    from d2dcache.inputs.requests import Keys

    keys = settings.model_dump(exclude={"file", "score_file"})
    for column, values in (settings.only or {}).items():
        # pandas saves the status 200 as 200.0 if one cell of the column is empty.
        keys["only"][column] = (*values, *(f"{value}.0" for value in values if value.isdecimal()))
    return Keys(**keys, is_replayed=is_replayed)


def load_measured(
    files: Sequence[Path],
    score_files: Sequence[Path],
    settings: PopularitySettings,
    cache_folder: Path | None,
    is_replayed: bool = False,
) -> Reading:
    if cache_folder is None:
        return _read(files, score_files, settings, is_replayed)
    digest = _reading_digest(files, score_files, settings)
    note = cache_folder / f"reading-{digest}{'-replayed' * is_replayed}.json"
    with suppress(OSError, ValueError):
        shares_digest, xi, requests, facts, *texts = json.loads(note.read_bytes())
        description, doubts, assumptions = map(tuple, texts)
        measured, log = cached_shares(shares_digest, cache_folder), None
        if facts:
            log = cached_log(facts, cache_folder)
            _log_in(_log_path(log, cache_folder))  # A lost or damaged one is read again.
        return Reading(measured, xi, requests, description, doubts, assumptions, None, log)
    reading = _read(files, score_files, settings, is_replayed)
    measured, log = reading.measured, reading.log
    later = {} if measured.later is None else {"later": measured.later}
    save_arrays(cache_folder / f"shares-{measured.digest}.npz", {"shares": measured.shares} | later)
    if log and log.load:
        save_arrays(_log_path(log, cache_folder), log.load()._asdict())
    facts = [measured.digest, reading.xi, reading.requests, log and log.as_plain_data()]
    texts = [reading.description, reading.order_doubts, reading.order_assumptions]
    write_atomically(note, json.dumps([*facts, *texts]))
    return reading


def cached_log(facts: Mapping[str, Any], cache_folder: Path) -> Log:
    """The log with these facts, whose requests are those that `load_measured` left."""
    log = Log(**facts)
    return replace(log, load=partial(_log_in, _log_path(log, cache_folder.absolute())))


def _log_path(log: Log, cache_folder: Path) -> Path:
    return cache_folder / f"log-{log.digest}.npz"


def _log_in(path: Path) -> LogRequests:
    return LogRequests(**arrays_of_this_run(path))


def load_items(
    files: Sequence[Path],
    score_files: Sequence[Path],
    settings: PopularitySettings,
    cache_folder: Path | None,
) -> list[str]:
    """The items' names by rank. Few studies need them, so the files are read again for them."""
    from d2dcache.inputs.requests import read_requests

    if is_archive(files[0]):
        raise InputError(f"{files[0]} holds no names of items; give the table a column rank")
    if cache_folder is None:
        return read_requests(files, reading_keys(settings), score_files).ranked_items()
    note = cache_folder / f"reading-{_reading_digest(files, score_files, settings)}-items.json"
    try:
        return json.loads(note.read_bytes())
    except (OSError, ValueError):
        items = load_items(files, score_files, settings, None)
        write_atomically(note, json.dumps(items))
        return items


def _reading_digest(
    files: Sequence[Path], score_files: Sequence[Path], settings: PopularitySettings
) -> str:
    code = source_digest(
        "inputs/requests",
        "inputs/tabular",
        "support/text.py",
        "inputs/config/measured_shares.py",
        "model/content/popularity.py",
    )
    asked = repr((settings, files, score_files))
    return digest_of(code, asked, fingerprint([*files, *score_files]))


def is_archive(path: Path) -> bool:
    """Whether it starts as a NetCDF-4 file does."""
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF"


def cached_shares(digest: str, cache_folder: Path) -> Measured:
    """As `load_measured` left them, so that no job reads the request files again."""
    return Measured.from_shares(*arrays_of_this_run(cache_folder / f"shares-{digest}.npz").values())


def _read(
    files: Sequence[Path],
    score_files: Sequence[Path],
    settings: PopularitySettings,
    is_replayed: bool,
) -> Reading:
    from d2dcache.inputs.requests import read_requests
    from d2dcache.inputs.requests.description import describe_order

    read = None
    if is_archive(files[0]):
        if is_replayed:
            raise InputError(
                f"{files[0]}: a study holds no requests to replay; {_log_of(files[0])}"
            )
        changes = (settings.holdout, settings.only, settings.drop_query, settings.running_totals)
        if files[1:] or score_files or any(changes):
            raise InputError(f"{files[0]}: a study's shares are final; name it alone, without keys")
        measured, requests = _archived_shares(files[0])
        doubts, assumptions = _archived_order(files[0])
        description: tuple[str, ...] = (
            f"{files[0]}: the shares of {len(measured.shares):,} items",
            *describe_order(doubts, assumptions),
        )
    else:
        read = read_requests(files, reading_keys(settings, is_replayed), score_files)
        later = None if read.later_counts is None else np.append(read.later_counts, read.new_counts)
        total, description = read.counts.sum().item(), read.description
        doubts, assumptions = read.order.doubts, read.order.assumptions
        requests = total if isinstance(total, int) else None
        measured = Measured.from_shares(
            read.counts / total, None if later is None else later / later.sum()
        )
    xi = min(round(fit_zipf_exponent(measured.shares), 4), 10)
    return Reading(
        measured, xi, requests, description, doubts, assumptions, read, read.log if read else None
    )


def _log_of(path: Path) -> str:
    """Which log a rerun of this archived study needs."""
    with open_netcdf(path) as archive:
        keys = json.loads(getattr(archive, "config", "{}")).get("popularity", {})
    names = " and ".join(quote(name, 200) for name in PopularitySettings(**keys).named_files)
    return f"set popularity.file to its log, {names}" if names else "set popularity.file to a log"


def _archived_order(path: Path) -> list[tuple[str, ...]]:
    """The doubts and the assumptions about its order of time. Older studies record none."""
    with open_netcdf(path) as archive:
        later = archive.variables.get("later_share")
        texts = (str(getattr(later, name, "")) for name in ("order_doubts", "order_assumptions"))
        return [tuple(map(printable, text.splitlines())) for text in texts]


def _archived_shares(path: Path) -> tuple[Measured, int | None]:
    with open_netcdf(path) as archive:
        if "popularity_share" not in archive.variables:
            raise InputError(f"{path}: this study used Zipf requests; remove popularity.file")
        names = [name for name in ("popularity_share", "later_share") if name in archive.variables]
        requests = getattr(archive["popularity_share"], "requests", None)
        measured = Measured.from_shares(*(np.asarray(archive[name][:]) for name in names))
        return measured, None if requests is None else int(requests)
