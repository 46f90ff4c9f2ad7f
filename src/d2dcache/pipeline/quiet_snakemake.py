"""Snakemake as `d2dcache run` starts it: its routine goes only to its log file.

Its own --quiet would not do, since that also hides errors, and empties the log.
This rests on more than Snakemake documents, so tests/pipeline/test_quiet_snakemake.py
checks it.
"""

import io
import logging
import re
import sys
from contextlib import redirect_stderr, suppress
from signal import Signals

from snakemake.cli import args_to_api, parse_args
from snakemake.exceptions import print_exception
from snakemake.logging import get_event, logger
from snakemake_interface_logger_plugins.common import LogEvent

from d2dcache.pipeline.snakemake_internals import shorten_write_errors

_ASKED_FOR = (LogEvent.SHELLCMD, LogEvent.DEBUG_DAG)
"""They are logged only behind flags of their own."""
_PREAMBLE = re.compile("Assuming unrestricted|Config file .* is extended by")
"""They tell of how `d2dcache run` starts Snakemake, and of nothing that the user did."""
_INTERRUPTED = "Terminating processes"
_NEWS = (_INTERRUPTED, "Nothing to be done", "Will exit after", "Trying to restart")
_ECHOES = (
    "RuleException:\nCalledProcessError",
    "Exiting because a job",
    "WorkflowError:\nAt least",
)
"""Of a job's failure, whose cause the job has printed."""
_KILLED = re.compile(
    r"' (?:died with <Signals\.\w+: (\d+)>|returned non-zero exit status (\d+))\.$", re.M
)
_STATUS_OF_SIGNALS = 128


def _death_of_a_job(error: str) -> str:
    """What to say of a job that a signal ended, and that has so printed nothing. Else empty."""
    for number, status in _KILLED.findall(error)[-1:]:
        with suppress(ValueError):  # the status stands for no signal
            cause = Signals(int(number) if number else int(status) - _STATUS_OF_SIGNALS)
            guess = ", perhaps for lack of memory" if cause == Signals.SIGKILL else ""
            return "" if cause == Signals.SIGINT else f"A job was killed ({cause.name}){guess}."
    return ""


class _Terminal:
    """A filter for the handler that writes to the terminal."""

    def __init__(self, is_dry_run: bool) -> None:
        self._is_dry_run, self._runs_jobs, self._failed = is_dry_run, False, set[int]()
        self._is_interrupted = False

    def filter(self, record: logging.LogRecord) -> bool:
        event, text = get_event(record), str(record.msg)
        if event == LogEvent.WORKFLOW_STARTED:  # never so for --dag, --report and their like
            self._runs_jobs = not self._is_dry_run
            return False
        if not self._runs_jobs:
            return not _PREAMBLE.match(text)
        self._is_interrupted |= text.startswith(_INTERRUPTED)
        if (death := _death_of_a_job(text)) and not self._is_interrupted:
            sys.stderr.write(f"{death}\n")  # in one piece, since jobs end in threads
        if event == LogEvent.JOB_ERROR:
            job = vars(record)
            # Each is reported again at the end.
            if job["jobid"] not in self._failed and not self._is_interrupted:
                self._failed.add(job["jobid"])
                where = ", ".join(job["log"]) or ".snakemake/log/"
                sys.stderr.write(f"The rule {job['rule_name']} failed; see {where}\n")
            return False
        if record.levelno >= logging.WARNING:
            return not text.startswith(_ECHOES)
        return event in _ASKED_FOR or text.startswith(_NEWS)


def run_snakemake(words: list[str]) -> bool:
    """Whether it succeeded. With --verbose, it prints all that it would by itself."""
    sys.argv, said = ["snakemake", *words], io.StringIO()
    shorten_write_errors()
    try:
        try:
            with redirect_stderr(said):
                parser, args = parse_args(words)
        except SystemExit:
            sys.stderr.write(said.getvalue())
            raise
        terminal = _Terminal(args.dryrun)

        def attach(record: logging.LogRecord) -> bool:
            """The handlers are made later, just before the first record."""
            for handler in (h for h in logger.handlers if h.name == "DefaultStreamHandler"):
                handler.addFilter(terminal)
            return True

        if args.verbose:
            sys.stderr.write(said.getvalue())  # which profiles are used
        else:
            logger.addFilter(attach)
        return bool(args_to_api(args, parser))
    except Exception as error:
        print_exception(error)
        return False
