"""What happens while Snakemake reads the Snakefile."""

import os
import re
import signal
import sys
from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from d2dcache.errors import InputError
from d2dcache.inputs.config.layers import Layer, merge_layers
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.inputs.config.schema import Config
from d2dcache.inputs.config.study import Study
from d2dcache.inputs.placements.own_tables import OwnTables
from d2dcache.outputs.catalogue import check_plots
from d2dcache.pipeline import typed_config
from d2dcache.pipeline.plan import Plan
from d2dcache.pipeline.snakemake_internals import Host, is_repeated, make_python_safe_for_shells
from d2dcache.study.points.costs import check_feasible
from d2dcache.support.files import WORK_FOLDER

BASE_CONFIG = Path("config/config.yaml")
_DEFAULT_PROFILE = Path("profiles/default/config.yaml")


def load_plan(host: Host) -> Plan:
    """This writes nothing under results/, since a dry run reads the Snakefile too."""
    try:
        base = _base_config(host)
        others = [f for f in host.config_files if not (base and f.resolve() == base[0].resolve())]
        layers = [
            *map(typed_config.read_own_layer, base),
            *typed_config.layers_of(host.config, others, host.config_assignments),
        ]
        study = _study_of(layers, host)
        make_python_safe_for_shells()
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        place = error.filename or WORK_FOLDER
        place = WORK_FOLDER if Path(place).is_relative_to(WORK_FOLDER) else place
        sys.exit(f"Error: {place}: {error.strerror or error}; mend that and run again")
    except KeyboardInterrupt:
        print("\nInterrupted before any job began.", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)
    if host.is_main_process:
        for line in [*study.how_read, *(f"Note: {note}" for note in _notes(study))]:
            print(line, file=sys.stderr)
    return Plan(study, [typed_config.short_path(path) for path in (*base, *study.source_files)])


def _study_of(layers: list[Layer], host: Host) -> Study:
    """Only the main process makes the user's tables. Its jobs inherit their digest."""
    if (key := repr(layers)) in host.studies:
        return host.studies[key]
    variable = f"D2DCACHE_TABLES_{len(host.studies)}"
    tables = None if host.is_main_process else OwnTables.load(os.getenv(variable), WORK_FOLDER)
    study = resolve_study(layers, WORK_FOLDER, forget=host.forces_all, tables=tables)
    if re.search("<[a-z][a-z0-9_]*>", study.config.name):
        problem = "Snakemake takes <word> in a path for a variable; leave out < and >"
        raise merge_layers(layers).error(("name",), problem)
    check_plots(study, merge_layers(layers))
    check_feasible(study)
    if host.is_main_process:
        study.own_tables.save(WORK_FOLDER)
    host.hand_to_jobs(variable, study.own_tables.digest or "")
    host.studies[key] = study
    return study


def _base_config(host: Host) -> list[Path]:
    """config/config.yaml, in the working folder or beside the Snakefile that includes the rules.

    As with `configfile:`, a module's `config:` replaces it; and the working folder's is then
    the parent's.
    """
    if host.is_module and host.config:
        return []
    folders = host.including_folders if host.is_module else [Path(), *host.including_folders]
    return [folder / BASE_CONFIG for folder in folders if (folder / BASE_CONFIG).is_file()][:1]


def late_config_guard(config: Mapping[str, Any]) -> Callable[[object], list[str]]:
    """An input function with no files. Snakemake calls it once the whole Snakefile is read."""

    def study_keys() -> dict[str, Any]:
        ours = typed_config.own_part(config)
        return {key: deepcopy(ours[key]) for key in Config.model_fields if key in ours}

    at_planning = study_keys()

    def check(wildcards: object) -> list[str]:
        if study_keys() != at_planning:
            sys.exit("Error: the config changes after `include:`; move `configfile:` above it")
        return []

    return check


def own_conda_env(wildcards: object) -> str | None:
    """Jobs run where d2dcache is installed, which may or may not be a conda environment."""
    return sys.prefix if Path(sys.prefix, "conda-meta").is_dir() else None


def _notes(study: Study) -> list[str]:
    notes = [
        f"Snakemake keeps only the last {flags[0]}. List all its values behind one, "
        "or use `d2dcache run`."
        for flags in (typed_config.FILE_FLAGS, typed_config.VALUE_FLAGS)
        if is_repeated(flags)
    ]
    if "paper" in study.config.engines and not all(m.is_papers_system for m in study.models()):
        notes.append(
            "the engine paper is defined only for the paper's system; elsewhere it is NaN."
        )
    if _DEFAULT_PROFILE.is_file() and b"force-use-threads" in _DEFAULT_PROFILE.read_bytes():
        notes.append(
            f"{_DEFAULT_PROFILE} switches off Snakemake's safety for your own rules, and d2dcache "
            "does not need that. Replace its text with `rerun-incomplete: true`."
        )
    return notes
