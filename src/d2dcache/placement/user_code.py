"""Import and call a user's function, and say in the user's own terms what went wrong in it."""

import copy
import importlib
import inspect
import site
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from d2dcache.errors import InputError
from d2dcache.placement.setting import ARGUMENTS, Setting, keywords, named_arguments
from d2dcache.text import printable

_OUR_PACKAGE = Path(__file__).parents[1]


@cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return [Path(folder) for folder in folders]


def is_library_file(path: Path) -> bool:
    return any(map(path.is_relative_to, [*_library_folders(), _OUR_PACKAGE]))


@contextmanager
def imported(source: Path | str, name: str, folders: Sequence[Path]) -> Iterator[Any]:
    """The function of this name in a file or a module, as its code stands on disk now.

    Meanwhile the folders' modules can be imported. They are read anew, and forgotten afterwards.
    """
    folders = [folder.absolute() for folder in folders]
    earlier = _forget_modules(folders)
    usual_path, usual_flag = list(sys.path), sys.dont_write_bytecode
    sys.path[:0] = map(str, folders)
    sys.dont_write_bytecode = True  # Python takes it for current after a quick edit of equal size
    importlib.invalidate_caches()
    try:
        with _in_users_terms():
            module = _run_file(source) if isinstance(source, Path) else _import(source)
        if not callable(function := getattr(module, name, None)):
            raise InputError(f"{source} defines no function {name}; check the name after the colon")
        yield function
    finally:
        sys.path[:], sys.dont_write_bytecode = usual_path, usual_flag
        _forget_modules(folders)
        sys.modules.update(earlier)


def _forget_modules(folders: list[Path]) -> dict[str, ModuleType]:
    """Those that an import from these folders would give."""
    forgotten = {}
    for name, module in list(sys.modules.items()):
        file, top = getattr(module, "__dict__", {}).get("__file__"), name.partition(".")[0]
        homes = [folder / home for folder in folders for home in (top, f"{top}.py")]
        if file and any(map(Path(file).is_relative_to, homes)) and not is_library_file(Path(file)):
            forgotten[name] = sys.modules.pop(name)
    return forgotten


def _run_file(path: Path) -> ModuleType:
    module = ModuleType(f"d2dcache_placement_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path.absolute()), module
    exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    return module


def _import(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if f"{name}.".startswith(f"{error.name}."):
            raise InputError(f"no module {name}; install it, or name a file: mine.py:f") from None
        raise


def check_signature(function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    try:
        signature = inspect.signature(function)
    except ValueError:
        raise InputError("this function has no signature; wrap it in one of your own") from None
    if taken := options.keys() & set(ARGUMENTS):
        raise InputError(f"the study sets {min(taken)}; remove it from options")
    try:
        signature.bind(**dict.fromkeys(named_arguments(function)), **options)
    except TypeError as error:
        raise InputError(
            f"{error}; a function can name {', '.join(ARGUMENTS)}, and what you give under options"
        ) from None


def call(function: Callable[..., Any], setting: Setting, options: Mapping[str, Any]) -> Any:
    arguments = keywords(setting.identity(named_arguments(function)))
    with _in_users_terms():
        return function(**arguments, **copy.deepcopy(dict(options)))


@contextmanager
def _in_users_terms() -> Iterator[None]:
    """What the code prints goes to stderr, since stdout may carry a graph or a summary."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [
            f
            for f in frames
            if not is_library_file(Path(f.filename)) and "frozen" not in f.filename
        ]
        if isinstance(error, InputError) and not own:
            raise
        raise InputError(_describe(error, (own or frames)[-1])) from None


def _describe(error: BaseException, frame: traceback.FrameSummary) -> str:
    file, line, code, text = frame.filename, frame.lineno, frame.line, str(error)
    if isinstance(error, SyntaxError) and error.filename:
        file, line, code, text = error.filename, error.lineno, error.text, error.msg
    path = Path(file)
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    message = printable(f"{path}, line {line}: {type(error).__name__}: {text}"[:500])
    return f"{message}\n    {printable(code.strip())}" if code else message
