"""From a user's function, file or array to a checked table at every setting."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from d2dcache.errors import InputError
from d2dcache.inputs.table_checks import Made, check_size, checked_table, fitted
from d2dcache.inputs.user_code import user_function
from d2dcache.inputs.user_code.function_process import function_process
from d2dcache.inputs.user_code.remembered_tables import Remembered
from d2dcache.inputs.user_code.watch import Inputs, Watch
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Zipf
from d2dcache.policies.setting import ARGUMENTS, Setting, keywords
from d2dcache.support.digests import fingerprint
from d2dcache.support.text import quote


class Maker(NamedTuple):
    """A user's function, file or array, once it is open."""

    depends_on: Sequence[str]
    """Attributes of a `Setting`, or "shares"."""
    make: Callable[[Setting], Made]
    files: Sequence[Path] = ()
    """The user's files that it is known to read."""
    notes: Callable[[], Iterable[str]] = tuple
    """What to tell the user once the tables are made."""


@dataclass(frozen=True)
class Given:
    """The Python objects that `evaluate` was handed for a placement."""

    function_or_array: Any
    """None if the placement names a file."""
    options: Mapping[str, Any]


def tables_at(
    settings: Iterable[Setting], maker: Maker, distinct: set[Holdings]
) -> Iterator[tuple[Setting, Holdings]]:
    """Each is made once for the values that it depends on, and joins the study's `distinct`."""
    made: dict[Any, Made] = {}
    fit, kept = cache(fitted), dict[Holdings, Made]()
    for setting in settings:
        try:
            if (call := setting.identity(maker.depends_on)) not in made:
                new = maker.make(setting)
                made[call] = new._replace(holdings=kept.setdefault(new.holdings, new).holdings)
            holdings = fit(made[call], _shape(setting), setting.K)
            if holdings not in distinct:
                distinct.add(holdings)
                check_size(distinct)
        except InputError as error:
            raise InputError(f"at {_describe(setting)}: {error}") from None
        yield setting, holdings


def _shape(setting: Setting) -> tuple[int, int]:
    return setting.group_size, setting.library_size


def _describe(setting: Setting) -> str:
    law = setting.popularity
    parts = [f"xi = {law.xi:g}"] if isinstance(law, Zipf) else []
    parts.append(f"K = {setting.K}, delta = {setting.delta:g}, group_size = {setting.group_size}")
    if setting.answer_probability < 1:
        parts.append(f"answer_probability = {setting.answer_probability:g}")
    return ", ".join([*parts, *(f"{option} = {value!r}" for option, value in setting.swept)])


def array_maker(depends_on: Sequence[str], array_at: Callable[[Setting], Any]) -> Maker:
    return Maker(depends_on, lambda setting: checked_table(array_at(setting), _shape(setting)))


def _function_maker(
    signature: inspect.Signature,
    call: Callable[[dict[str, Any], tuple[int, int]], Made],
    options: Mapping[str, Any],
) -> Maker:
    """`options` has every option that the function gets. A setting's swept values replace them."""
    names = [name for name in ARGUMENTS if name in signature.parameters and name not in options]
    # Configs had options named mean_neighbours before it was an argument.
    if taken := options.keys() & set(ARGUMENTS) - {"mean_neighbours"}:
        raise InputError(f"the study sets {min(taken)}; remove it from options or sweep")
    try:
        signature.bind(**dict.fromkeys(names), **options)
    except TypeError as error:
        raise InputError(
            f"{error}; a function can name {', '.join(ARGUMENTS)}, and what you give under options "
            "or sweep"
        ) from None

    def make(setting: Setting) -> Made:
        arguments = keywords(setting.identity(names)) | dict(options) | dict(setting.swept)
        return call(arguments, _shape(setting))

    return Maker([*names, "swept_as_text"], make)


@contextmanager
def given_maker(given: Given, swept: Mapping[str, None]) -> Iterator[Maker]:
    if callable(function := given.function_or_array):
        signature = user_function.signature_of(function)
        yield _function_maker(
            signature, partial(user_function.call_here, function), {**given.options, **swept}
        )
    else:
        yield array_maker((), lambda setting: given.function_or_array)


@contextmanager
def code_maker(
    name: str,
    code: user_function.Code,
    options: Mapping[str, Any],
    inputs: Inputs,
    memory: Callable[[str, Watch], Remembered] | None,
) -> Iterator[Maker]:
    """`memory` gives the tables that are remembered for a fingerprint of the function's files."""
    watch = Watch(inputs, code.source)
    if_slow = f"Waiting for the function of the placement {quote(name)}."
    with function_process(code, if_slow) as process:
        signature, modules = process.load(code)
        watch.add(modules)
        fresh = _function_maker(signature, process.call, options)
        fresh = fresh._replace(files=[*modules, *watch.inputs])
        if not memory:
            yield fresh
            return
        remembered = memory(fingerprint(filter(Path.is_file, watch.files)), watch)

        def make(setting: Setting) -> Made:
            call = repr((setting.identity(fresh.depends_on), options))
            return remembered.table(call, partial(fresh.make, setting))

        yield fresh._replace(make=make, notes=remembered.notes)
