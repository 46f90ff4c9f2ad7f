"""The stored replays of the user's learners, which are reused while their files stay the same."""

from collections.abc import Iterator
from pathlib import Path

from d2dcache.inputs.config.study import Study
from d2dcache.study.points.point import REPLAY, cell_points
from d2dcache.study.points.point_file import POINT_SUFFIX
from d2dcache.study.points.store import Store
from d2dcache.support.text import count_of, quote


def _stored_replays(study: Study, folder: Path) -> Iterator[tuple[str, list[Path]]]:
    """Each of the user's learners, with the files of those of its replays that exist."""
    for name in study.own_tables.learners:
        points = {point for _, point in cell_points(study.narrowed("policy", (name,)), REPLAY)}
        paths = {folder / f"{Store(folder).as_far_as_known(p).name}{POINT_SUFFIX}" for p in points}
        yield name, list(filter(Path.exists, paths))


def notes_on_reuse(study: Study, folder: Path) -> list[str]:
    return [
        f"Note: the learner {quote(name)} reuses {count_of(len(paths), 'replay')} remembered from "
        "an earlier run; -F runs its class again."
        for name, paths in _stored_replays(study, folder)
        if paths
    ]


def forget_replays(study: Study, folder: Path) -> None:
    for _, paths in _stored_replays(study, folder):
        for path in paths:
            path.unlink(missing_ok=True)
