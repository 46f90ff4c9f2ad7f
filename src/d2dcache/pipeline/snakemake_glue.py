"""All that knows Snakemake's own objects: where its config came from, and what it prints."""

import json
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from d2dcache.config.layers import read_flag, read_layer
from d2dcache.config.study import resolve_study
from d2dcache.errors import InputError
from d2dcache.pipeline import receipts, store
from d2dcache.pipeline.plan import POINTS, Plan

BASE_CONFIG = Path("config/config.yaml")
CONFIG_FILES_VARIABLE = "D2DCACHE_CONFIG_FILES"
"""How `d2dcache run` names files that Snakemake itself could not decode."""

_PROGRESS_INTERVAL_S = 5
_PER_JOB_EVENTS = {"job_info", "group_info", "job_started", "job_finished"}
_PER_JOB_TEXTS = ("Select jobs to execute", "Submitted job", "Job ")


@contextmanager
def _short_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")


def load_plan(workflow: Any) -> Plan:
    """Read the config as it was typed: Snakemake's copy has lost duplicates, lines and 007."""
    settings = workflow.config_settings
    if given := os.environ.get(CONFIG_FILES_VARIABLE):
        files = [Path(name) for name in json.loads(given)]
    else:
        beside_snakefile = Path(str(workflow.main_snakefile)).parent / BASE_CONFIG
        files = [path for path in (BASE_CONFIG, beside_snakefile) if path.exists()][:1]
    files += settings.configfiles
    with _short_errors():
        layers = [read_layer(_short_path(path)) for path in files]
        layers += map(read_flag, settings.config_args or ())
        plan = Plan(resolve_study(layers, cache_folder=POINTS))
    if workflow.is_main_process:
        receipts.discard_false_receipts(plan.state)
    return plan


def receipts_by_path(plan: Plan) -> dict[str, str]:
    """The receipt behind each way of naming a result on the command line."""
    return {
        spelling: plan.receipt(*stage)
        for stage in plan.stages
        for path in plan.products(*stage)
        for spelling in (str(path), f"./{path}", str(path.absolute()))
    }


def _short_path(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


class _ProgressOnly(logging.Filter):
    """Drops the lines that Snakemake prints for every job. Its log file keeps them."""

    def __init__(self) -> None:
        super().__init__()
        self._last_shown = time.monotonic()

    def filter(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        if event == "progress":
            due = time.monotonic() - self._last_shown > _PROGRESS_INTERVAL_S
            if due:
                self._last_shown = time.monotonic()
            return due or record.__dict__["done"] == record.__dict__["total"]
        per_job = event in _PER_JOB_EVENTS or str(record.msg).startswith(_PER_JOB_TEXTS)
        return record.levelno > logging.INFO or not per_job


def start_run(workflow: Any, plan: Plan) -> None:
    with _short_errors():
        store.claim(plan)
    # A kernel that returns must win the interpreter back from Python threads; 5 ms is too long.
    sys.setswitchinterval(0.0005)
    if workflow.local_exec:
        # The limiter guards a cluster's queue. Each of its timers starts the next, so with many
        # short jobs the scheduler ends up spinning, and no flag switches it off.
        workflow.scheduler.job_rate_limiter = None
    if not workflow.output_settings.verbose:
        for handler in logging.getLogger("snakemake.logging").handlers:
            if not isinstance(handler, logging.FileHandler):
                handler.addFilter(_ProgressOnly())
