"""Everything that rests on more than Snakemake documents, but for what quiet_snakemake.py hides.

tests/pipeline/test_snakemake_internals.py says which of it a new Snakemake has moved.
"""

import inspect
import io
import logging
import os
import shlex
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import (
    AbstractContextManager,
    contextmanager,
    redirect_stderr,
    redirect_stdout,
    suppress,
)
from errno import EACCES, EDQUOT, EFBIG, ENOSPC, ENOTDIR, EPERM, EROFS
from functools import wraps
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from d2dcache.pipeline.jobs import in_one_line
from d2dcache.support.digests import digest_of, library_version
from d2dcache.support.files import WORK_FOLDER, replacing

OLDEST, NEWEST = "9.27.0", "9.27.2"
"""The versions of Snakemake that the tests of this module have passed with."""
LOCK_FOLDER = Path(".snakemake/locks")
LOGGER = "snakemake.logging"
_CANNOT_WRITE = (ENOSPC, EDQUOT, EFBIG, EROFS, EACCES, EPERM, ENOTDIR)
_UNNAMED = "no Snakefile is named"
_REAL_PYTHON = sys.executable
_WRITTEN_TOGETHER_S = 1.0


@contextmanager
def relying_on_snakemake() -> Iterator[None]:
    """Ends the run with one line if this Snakemake lacks a name that is used within."""
    try:
        yield
    except (AttributeError, ImportError) as error:
        sys.exit(
            f"Error: Snakemake {library_version('snakemake')} lacks something that d2dcache relies "
            f"on ({error.name or error}); versions {OLDEST} to {NEWEST} work, so run: "
            f"pip install snakemake=={NEWEST}"
        )


class Host:
    """Snakemake's `workflow`. Make this while it reads the file that includes our rule files."""

    @relying_on_snakemake()
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.config: Mapping[str, Any] = workflow.config
        self.is_main_process: bool = workflow.is_main_process
        """False in a job that reads the Snakefile again, as on a cluster."""
        self.is_module: bool = not workflow.modifier.is_main_snakefile()
        frames = [frame for frame, _ in traceback.walk_stack(inspect.currentframe())]
        files = [Path(f.f_code.co_filename) for f in frames if f.f_globals is workflow.globals]
        self.including_folders = [file.parent for file in files if file.suffix != ".py"][1:]
        """Of the Snakefiles that include ours, innermost first. A module's parent is left out."""
        # The workflow gets these settings only after the Snakefile is read.
        asked = (frame.f_locals.get("dag_settings") for frame in frames)
        self.forces_all = any(getattr(settings, "forceall", False) for settings in asked)
        self.studies: dict[str, Any] = vars(workflow).setdefault("d2dcache_studies", {})
        """Those that this workflow has read so far. It reads a module anew for each `use rule`."""

    @relying_on_snakemake()
    def hand_to_jobs(self, variable: str, value: str) -> None:
        """As `envvars:` does, also through an executor that passes on no environment."""
        os.environ[variable] = value
        self._workflow.register_envvars(variable)

    @property
    @relying_on_snakemake()
    def config_files(self) -> list[Path]:
        """From weakest to strongest: those of `configfile:`, then those of --configfile."""
        flagged = len(self._workflow.config_settings.configfiles)
        files = list(map(Path, self._workflow.configfiles))
        return files[flagged:] + files[:flagged]

    @property
    @relying_on_snakemake()
    def config_assignments(self) -> list[str]:
        """Each `key=value` of --config as it was typed, on the command line or in a profile."""
        return list(self._workflow.config_settings.config_args or ())

    @property
    @relying_on_snakemake()
    def cores(self) -> int:
        """How many jobs can run at once."""
        settings = self._workflow.resource_settings
        return (settings.cores if self._workflow.local_exec else settings.nodes) or 1

    @relying_on_snakemake()
    def around_execution(self, context: Callable[[bool], AbstractContextManager[Any]]) -> None:
        """Enter `context(is_dry_run)` for a run or a dry run; --dag and its like do not.

        `onstart` would not do: a user's own replaces it, and a module has none.
        """
        execute = self._workflow.execute

        @wraps(execute)  # a workflow with two studies wraps it twice
        def execute_within(*arguments: Any, **settings: Any) -> Any:
            with relying_on_snakemake():
                given = inspect.signature(execute).bind_partial(*arguments, **settings).arguments
                is_dry_run = SimpleNamespace(**given).executor_plugin.common_settings.dryrun_exec
            with context(is_dry_run):
                return execute(*arguments, **settings)

        self._workflow.execute = execute_within

    # The next three need the graph of jobs, so they belong in an input function.

    @relying_on_snakemake()
    def force(self, output: Path) -> None:
        """As --forcerun would. No date, checksum or record in .snakemake/ then has a say."""
        self._workflow.dag.forcefiles.add(str(output))

    @relying_on_snakemake()
    def leave_alone_on_failure(self, output: Path) -> None:
        """For an `update()` output that is replaced atomically.

        Snakemake would copy a backup over it in place, or delete it if the backup is gone.
        """
        restore = self._workflow.persistence.restore_output
        self._workflow.persistence.restore_output = lambda path: path == output or restore(path)

    @relying_on_snakemake()
    def add_to_archive(self, sources: Iterable[Path]) -> None:
        """For --archive. As inputs of a rule, their dates could fail it."""
        known = self._workflow.dag.get_sources
        self._workflow.dag.get_sources = lambda: known() | set(map(str, sources))


def is_repeated(flags: Iterable[str]) -> bool:
    """Snakemake keeps only the last use of a flag, and its settings show no trace of the others."""
    return sum(word.partition("=")[0] in flags for word in sys.argv) > 1


class Settings(NamedTuple):
    directory: Path = Path()
    names_snakefile: bool = False
    """Whether a flag does. A profile's `snakefile:` has no say in `d2dcache run`."""
    assignments: Sequence[str] = ()
    """The `config:` of the profiles in use. Any --config makes Snakemake drop it."""


def settings_of(flags: list[str]) -> Settings:
    """What Snakemake would make of these flags, however they are spelt, and of its profiles."""
    with relying_on_snakemake():
        from snakemake.cli import parse_args  # slow to import

    # Snakemake itself will say which profiles it uses, and what is wrong with them or the flags.
    with suppress(Exception, SystemExit), redirect_stderr(said := io.StringIO()):
        with redirect_stdout(said):
            given = parse_args([f"--snakefile={_UNNAMED}", *flags])[1]
        names_snakefile = str(given.snakefile) != _UNNAMED
        return Settings(Path(given.directory or ""), names_snakefile, given.config or ())
    return Settings()


def release_locks_on(folder: Path) -> None:
    """Delete the lock files of a dead run that read files in this folder, and no others.

    A run writes two at the same moment: one lists its inputs, and one its outputs.
    """
    with suppress(OSError):  # another run has just ended, and taken all locks with it
        written_s = {path: path.stat().st_mtime for path in LOCK_FOLDER.glob("*.lock")}
        for path in LOCK_FOLDER.glob("*.input.lock"):
            if f"\n{folder}/".encode() in b"\n" + path.read_bytes():
                for twin in LOCK_FOLDER.glob("*.output.lock"):
                    if abs(written_s[twin] - written_s[path]) < _WRITTEN_TOGETHER_S:
                        twin.unlink()
                path.unlink()


@contextmanager
def before_each_message(action: Callable[[], None]) -> Iterator[None]:
    """Such as clearing a bar from the terminal's last line."""

    def act(record: logging.LogRecord) -> bool:
        action()
        return True

    logging.getLogger(LOGGER).addFilter(act)
    try:
        yield
    finally:
        logging.getLogger(LOGGER).removeFilter(act)


def shorten_write_errors() -> None:
    """Snakemake prints a traceback if it cannot write its own files, such as those in ~/.cache."""
    logging.getLogger(LOGGER).addFilter(_in_one_line)
    logging.raiseExceptions = False  # or each line that its log has no room for is a traceback


def _in_one_line(record: logging.LogRecord) -> bool:
    error, has_traceback = sys.exception(), "Traceback" in str(record.msg)
    if has_traceback and isinstance(error, OSError) and error.errno in _CANNOT_WRITE:
        record.msg = in_one_line(error)
    return True


def make_python_safe_for_shells() -> None:
    """Snakemake puts Python's path into a shell command without quotes, so a space in it fails.

    If need be, point `sys.executable` at a launcher whose path needs no quotes.
    """
    if shlex.quote(_REAL_PYTHON) == _REAL_PYTHON:
        return
    launcher = WORK_FOLDER / f"python-{digest_of(_REAL_PYTHON)}"
    if not launcher.exists():
        with replacing(launcher) as scratch:
            script = f'#!/bin/sh\nexec {shlex.quote(_REAL_PYTHON)} "$@"\n'
            scratch.write_text(script, encoding="utf-8")
            scratch.chmod(0o755)
    absolute = str(launcher.absolute())
    sys.executable = absolute if shlex.quote(absolute) == absolute else str(launcher)
