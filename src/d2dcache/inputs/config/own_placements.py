"""Find what the section `placements` names, and make the tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from d2dcache.errors import InputError
from d2dcache.inputs.config.archived_tables import archived_maker
from d2dcache.inputs.config.layers import Key, Layer
from d2dcache.inputs.config.measured_shares import is_archive
from d2dcache.inputs.config.paths import find_files, folders_searched
from d2dcache.inputs.config.study import Study
from d2dcache.inputs.placements.makers import Given, Maker, code_maker, given_maker, tables_at
from d2dcache.inputs.placements.own_tables import OwnTables, key_of
from d2dcache.inputs.placements.table_file import table_maker
from d2dcache.inputs.table_checks import is_almost_alike
from d2dcache.inputs.user_code.remembered_tables import Remembered
from d2dcache.inputs.user_code.user_function import Code
from d2dcache.model.content.holdings import Holdings
from d2dcache.support.text import quote

_ALMOST_ALIKE = (
    "has a table that is almost the same on all devices, but not quite. So a share of the band is "
    "set aside for D2D. If the difference is noise, round the table to zeros and ones"
)


@dataclass(frozen=True)
class Sources:
    """Where the placements and learners of a study come from."""

    typed: Layer
    given: Mapping[str, Given]
    ranked_items: Callable[[], list[str]]
    cache_folder: Path | None
    forget: bool
    """Whether to call even the functions whose tables are remembered."""


def with_own_tables(study: Study, sources: Sources) -> Study:
    # Every path is checked before the first slow function is called.
    unopened = {name: _maker_of(name, study, sources) for name in study.config.tabled}
    by_key, distinct = dict[tuple[Any, ...], Holdings](), set[Holdings]()
    files, how_read = list(study.source_files), list(study.how_read)
    for name, by_setting in study.own_settings().items():
        opening, settings = unopened[name], by_setting.values()
        try:
            with opening as maker:
                files += maker.files
                made = {(name, *key_of(at)): h for at, h in tables_at(settings, maker, distinct)}
                notes = list(maker.notes())
        except InputError as error:
            raise sources.typed.error(("placements", name), str(error)) from None
        by_key |= made
        if any(map(is_almost_alike, set(made.values()))):
            notes.append(_ALMOST_ALIKE)
        how_read += (f"Note: the placement {quote(name)} {note}." for note in notes)
    tables, sources_read = OwnTables(by_key), tuple(dict.fromkeys(files))
    return replace(study, own_tables=tables, source_files=sources_read, how_read=tuple(how_read))


def _maker_of(name: str, study: Study, sources: Sources) -> AbstractContextManager[Maker]:
    settings, key, typed = study.config.placements[name], ("placements", name), sources.typed
    swept, path = dict.fromkeys(settings.sweep), None
    given = sources.given.get(name, Given(None, settings.options))
    if settings.table and given.function_or_array is None:
        path = _find_one(settings.table, (*key, "table"), typed)
    if settings.table and swept and not (path and is_archive(path)):
        raise typed.error((*key, "sweep"), "is for a function; remove it")
    if given.function_or_array is not None:
        return given_maker(given, swept)
    if path:
        return _file_maker(path, name, sources)
    code, memory = find_code(str(settings.function), (*key, "function"), typed), None
    inputs = partial(find_inputs, settings.inputs, (*key, "inputs"), typed)
    inputs()  # Refuses a path that matches nothing.
    if settings.remember and sources.cache_folder:
        owner = repr((name, code.source, code.name, settings.inputs))
        memory = partial(Remembered, sources.cache_folder, owner, forget=sources.forget)
    return code_maker(name, code, {**given.options, **swept}, inputs, memory)


def find_code(text: str, key: Key, typed: Layer) -> Code:
    """The function or the class that a key of that name gives as `file:name`."""
    kind = key[-1]
    source, _, function = (part.strip() for part in text.rpartition(":"))
    if not source or not function.isidentifier():
        example = "Forgetful" if kind == "class" else "ladder"
        raise typed.error(key, f"give a file and a {kind}, such as mine.py:{example}")
    if source.endswith(".py") or "/" in source:
        file = _find_one(source, key, typed).absolute()
        return Code(file, function, (file.parent, Path.cwd()), kind)
    return Code(source, function, (typed.folder_of(key).absolute(), Path.cwd()), kind)


def _find(path: str, key: Key, typed: Layer) -> list[Path]:
    try:
        return find_files([path], typed.folder_of(key), are_inputs=key[-1] == "inputs")
    except InputError as error:
        raise typed.error(key, str(error)) from None


def find_inputs(paths: Sequence[str], key: Key, typed: Layer) -> tuple[list[Path], list[Path]]:
    """The files, and the folders in which another could appear."""
    files = [file for path in paths for file in _find(path, key, typed)]
    return files, [f for path in paths for f in folders_searched(path, typed.folder_of(key))]


def _find_one(path: str, key: Key, typed: Layer) -> Path:
    if len(found := _find(path, key, typed)) > 1:
        raise typed.error(key, f"{len(found)} files match {path!r}; name each by itself")
    return found[0]


@contextmanager
def _file_maker(path: Path, name: str, sources: Sources) -> Iterator[Maker]:
    try:
        is_study = is_archive(path)
        maker = archived_maker(path, name) if is_study else table_maker(path, sources.ranked_items)
        yield maker._replace(files=[path])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}; mend that and run again") from None
