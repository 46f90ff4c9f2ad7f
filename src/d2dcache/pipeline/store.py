"""The shared folder of points: who is using it, and what can go."""

import fcntl
from pathlib import Path
from typing import IO

from d2dcache.errors import InputError
from d2dcache.files import write_atomically
from d2dcache.pipeline.plan import LOGS, POINTS, RESULTS, STATE, Plan

_WANTED = "points.txt"
_held_locks: list[IO[str]] = []


def _lock(state: Path) -> None:
    """Held until the process ends. Unlike Snakemake's own lock, it does not outlive a kill."""
    state.mkdir(parents=True, exist_ok=True)
    file = (state / "lock").open("a")
    _held_locks.append(file)
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{state.parent} is in use by another run; wait for it to end") from None
    except OSError:
        pass  # some cluster file systems have no locks


def claim(plan: Plan) -> None:
    """Lock the study, and note its points so that even an unfinished run keeps them."""
    _lock(plan.state)
    write_atomically(plan.state / _WANTED, "\n".join(plan.points))


def unneeded_files() -> list[Path]:
    """Points that no study under results/ needs, with their logs, and what killed runs left."""
    from d2dcache.cube.archive import open_study, study_of

    if not POINTS.is_dir():
        raise InputError(f"no {POINTS} here; run this in the folder that holds {RESULTS}/")
    needed: set[str] = set()
    for state in RESULTS.glob(f"*/{STATE}"):
        _lock(state)
        if (state / _WANTED).exists():
            needed.update((state / _WANTED).read_text().split())
    for cube in RESULTS.glob("*/study.nc"):
        needed.update(Plan(study_of(open_study(cube))).points)
    stored = [*POINTS.glob("*.nc"), *(LOGS / "points").glob("*.log")]
    leftovers = [*POINTS.glob("shares-*.npy"), *RESULTS.rglob(".*.partial")]
    return sorted([path for path in stored if path.stem not in needed] + leftovers)
