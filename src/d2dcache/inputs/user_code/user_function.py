"""Import and call a user's function, and say in the user's own terms what went wrong in it.

Each function's own process starts by importing this, so it needs no library but NumPy.
"""

import importlib.util
import inspect
import os
import pickle
import random
import signal
import site
import sys
import sysconfig
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from d2dcache.errors import InputError
from d2dcache.inputs.table_checks import Made, checked_table
from d2dcache.support.copies import own_copy
from d2dcache.support.text import printable

_LIBRARY_FOLDERS = (
    *(sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()),
    str(Path(__file__).parents[2]),
)
_STAND_IN = f"{__package__}.users_file"
_REPORT_EVERY_S = 0.25
being_imported: list["Code"] = []


class Code(NamedTuple):
    """Where a function or a class is."""

    source: Path | str
    """A file, or a module's name."""
    name: str
    folders: tuple[Path, ...]
    """Their modules can be imported."""
    kind: str = "function"
    """What messages call it: a function or a class."""


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """The signature without its annotations and default values, so that it can be pickled."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        raise InputError("this function has no signature; wrap it in one of your own") from None
    return inspect.Signature(
        [
            p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else None)
            for p in parameters
        ]
    )


def call(
    function: Callable[..., Any],
    arguments: Mapping[str, Any],
    shape: tuple[int, int],
) -> Made:
    """The task that makes one table. `shape` is the group's size and the library's."""
    with in_users_terms():
        table = function(**{name: own_copy(value) for name, value in arguments.items()})
    return checked_table(table, shape)


def call_here(
    function: Callable[..., Any], arguments: Mapping[str, Any], shape: tuple[int, int]
) -> Made:
    """Like `call`, in the process that gets Ctrl-C."""
    with passing_on_ctrl_c():
        return call(function, arguments, shape)


@contextmanager
def passing_on_ctrl_c() -> Iterator[None]:
    """Around `in_users_terms`: a true interrupt is passed on, and none that the code raises."""
    usual, signals = signal.getsignal(signal.SIGINT), list[int]()

    def note(number: int, frame: FrameType | None) -> None:
        signals.append(number)
        if callable(usual):
            usual(number, frame)

    if callable(usual):
        with suppress(ValueError):  # Only the main thread gets signals.
            signal.signal(signal.SIGINT, note)
    try:
        yield
    except InputError as error:
        if signals and isinstance(error.__context__, KeyboardInterrupt):
            raise error.__context__ from None
        raise
    finally:
        if signal.getsignal(signal.SIGINT) is note:
            signal.signal(signal.SIGINT, usual)


def serve(descriptor: int) -> None:
    """The life of a function's own process: import it, and then carry out each task.

    A task is one of our functions, which gets the user's as its first argument. If it has the
    argument `advance`, it can send shares of its work ahead of its answer.
    """
    os.set_inheritable(descriptor, False)
    for stop in (signal.SIGTTIN, signal.SIGTTOU):  # so a prompt on the terminal fails, not waits
        signal.signal(stop, signal.SIG_IGN)
    with Connection(descriptor) as caller, suppress(EOFError):
        try:
            function, files = _load(caller.recv())
            caller.send((signature_of(function), files))
            reseed = _generators_as_they_are()  # the file may have set a seed of its own
            while True:
                message = caller.recv_bytes()
                with in_users_terms():  # an option may be of a class that is unknown here
                    task, arguments, reports = pickle.loads(message)
                reseed()
                keywords = {"advance": _reporter(caller)} if reports else {}
                caller.send(task(function, *arguments, **keywords))
        except InputError as error:
            caller.send(error)


def _reporter(caller: Connection) -> Callable[[float], None]:
    """A function that sends the work done to the caller, as a float, a few times a second."""
    unsent, sent_at_s = 0.0, time.monotonic()

    def advance(share: float) -> None:
        nonlocal unsent, sent_at_s
        unsent += share
        if time.monotonic() > sent_at_s + _REPORT_EVERY_S:
            caller.send(unsent)
            unsent, sent_at_s = 0.0, time.monotonic()

    return advance


def _generators_as_they_are() -> Callable[[], None]:
    """What puts the global generators of Python and NumPy back into their present state."""
    of_python, of_numpy = random.getstate(), np.random.get_state(legacy=False)  # noqa: NPY002

    def restore() -> None:
        random.setstate(of_python)
        np.random.set_state(of_numpy)  # noqa: NPY002

    return restore


def _load(code: Code) -> tuple[Callable[..., Any], list[Path]]:
    """The function, and the files of its module and of the user's modules that came with it."""
    sys.path[:0], sys.argv[:] = map(str, code.folders), [str(code.source)]
    being_imported.append(code)
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002 (the user's code may draw from it)
    with in_users_terms():
        module = _run_file(code.source) if isinstance(code.source, Path) else _import(code.source)
    if not callable(function := getattr(module, code.name, None)):
        raise InputError(
            f"{Path(code.source).name} defines no {code.kind} {code.name}; "
            "check the name after the colon"
        )
    homes = module, inspect.getmodule(function)
    files = [
        Path(file)
        for loaded in list(sys.modules.values())
        if (file := getattr(loaded, "__dict__", {}).get("__file__"))
        and (loaded in homes or not _is_library_file(file))
    ]
    return function, sorted(set(filter(Path.is_file, files)))


def _run_file(path: Path) -> ModuleType:
    """Under a name by which `pickle`, and workers in other processes, find its functions.

    The file also stands in for the main script, but its `if __name__ == "__main__"` is not run.
    """
    is_free = "." not in path.stem and path.stem not in sys.modules
    found = importlib.util.find_spec(path.stem) if is_free else None
    module = ModuleType(path.stem if found and found.origin == str(path) else _STAND_IN)
    os.environ["D2DCACHE_USERS_FILE"] = str(path)
    module.__file__ = str(path)
    sys.modules[module.__name__] = sys.modules["__main__"] = sys.modules["__mp_main__"] = module
    sys.modules[f"d2dcache_placement_{path.stem}"] = module  # as caches from version 0.3 name it
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _import(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if f"{name}.".startswith(f"{error.name}."):
            raise InputError(f"no module {name}; install it, or name a file: mine.py:f") from None
        raise


def _is_library_file(name: str) -> bool:
    return name.startswith("<frozen") or any(map(Path(name).is_relative_to, _LIBRARY_FOLDERS))


@contextmanager
def in_users_terms() -> Iterator[None]:
    """Turns any error within into an InputError that names the line of the user's code."""
    folder = Path()
    with suppress(OSError):
        folder = Path.cwd()  # the code may leave it, or delete it
    try:
        yield
    except BaseException as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if not _is_library_file(frame.filename)]
        if isinstance(error, InputError) and not own:
            raise
        raise InputError(_describe(error, (own or frames)[-1], folder)) from None


def _describe(error: BaseException, frame: traceback.FrameSummary, folder: Path) -> str:
    file, line, code, text = frame.filename, frame.lineno, frame.line, str(error)
    if isinstance(error, SyntaxError) and error.filename:
        file, line, code, text = error.filename, error.lineno, error.text, error.msg
    file = file.removeprefix(f"{folder}/")
    message = printable(f"{file}, line {line}: {type(error).__name__}: {text}"[:500]).removesuffix(
        ": "
    )
    return f"{message}\n    {printable(code.strip())}" if code else message
