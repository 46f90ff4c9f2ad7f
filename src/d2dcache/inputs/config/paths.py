"""Find the files that the paths and globs of a config name."""

import glob
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from d2dcache.errors import InputError

_PACKED_SUFFIX = re.compile(r"\.(gz|bz2|xz|zstd?|zip)$", re.IGNORECASE)
# "log.2" is older than "log.1", but "part.002" and "log.2025.3" count upwards.
_ROTATION = re.compile(r"(?<!\d)\.(0|[1-9]\d{0,2})$")
_YEAR_LAST = re.compile(
    r"(?<!\d)(\d\d?[-_.]\d\d?[-_.]|(\d\d?[-_]?)?[a-z]{3,9}[-_]?)(19|20)\d\d(?![-_.]?\d)", re.I
)


def find_files(typed: Sequence[str], folder: Path, are_inputs: bool = False) -> list[Path]:
    """Each file once, in the order typed, with the matches of a glob from oldest to newest.

    A relative path may start at `folder`, the config's, or at the working one. Among the inputs
    of a function, a folder stands for its files.
    """
    files: dict[Path, Path] = {}
    for entry in typed:
        found = _find(entry, folder, are_inputs)
        for first, second in pairwise(() if are_inputs else found):
            if _unpacked_name(first) == _unpacked_name(second):
                raise InputError(
                    f"{first} and {second} may hold the same requests; narrow the glob"
                )
        for path in found:
            files.setdefault(path.resolve(), path)
    return list(files.values())


def folders_searched(typed: str, folder: Path) -> list[Path]:
    """The folders in which a new file could join the inputs that this path or glob names."""
    pattern = Path(typed).expanduser() / "**"
    fixed = next(parent for parent in pattern.parents if glob.escape(str(parent)) == str(parent))
    levels = [pattern, *(parent for parent in pattern.parents if parent.is_relative_to(fixed))]
    return [
        start / name
        for start in dict.fromkeys([folder, Path()])
        for level in levels
        for name in glob.glob(f"{level}/", root_dir=start, recursive=True)  # noqa: PTH207
    ]


def _find(typed: str, folder: Path, are_inputs: bool) -> list[Path]:
    path = Path(typed).expanduser()
    patterns = [path, path / "**"] if are_inputs else [path]
    near_config, near_here = (
        [file for pattern in patterns for file in _matching(pattern, start)]
        for start in (folder, Path())
    )
    is_same = set(map(Path.resolve, near_config)) == set(map(Path.resolve, near_here))
    if near_config and near_here and not is_same:
        raise InputError(f"both {folder / path} and {path} exist; give the absolute path")
    if near_here or near_config:
        return near_here or near_config
    raise InputError(f"no file {typed!r}; give a path from the config's folder or the working one")


def _matching(pattern: Path, folder: Path) -> list[Path]:
    if (folder / pattern).is_file():  # A name may hold the characters of a glob.
        return [folder / pattern]
    # Unlike Path.glob, this takes absolute patterns and leaves out hidden files.
    names = glob.glob(str(pattern), root_dir=folder, recursive=True)  # noqa: PTH207
    files = sorted((folder / name for name in names if (folder / name).is_file()), key=_age)
    return _by_dates_that_end_in_a_year(files)


def _by_dates_that_end_in_a_year(files: list[Path]) -> list[Path]:
    """Such as 29-01-2024 or Jan2024, if every name has one and together they have one reading."""
    dates = {path: date[0] for path in files for date in _YEAR_LAST.finditer(str(path))}
    if files and len(dates) == len(files):
        from d2dcache.inputs.tabular.times import time_parser  # slow to import

        with suppress(ValueError):
            parse = time_parser(list(dates.values()))
            return sorted(files, key=lambda path: parse(dates[path]))
    return files


def _unpacked_name(path: Path) -> str:
    return _PACKED_SUFFIX.sub("", str(path))


def _age(path: Path) -> tuple[list[tuple[str, float]], str, Path]:
    """Names compare from the left, so that a date outranks a random suffix behind it.

    Dates and parts count up, and the file with neither is last.
    """
    name = _unpacked_name(path)
    numbers = [float(number) for number in re.findall(r"\d+", name)]
    if _ROTATION.search(name):
        numbers[-1] *= -1
    words = [re.sub(r"[\W_]", "", text) for text in re.split(r"\d+", name)]
    return list(zip(words, [*numbers, math.inf], strict=True)), name, path
