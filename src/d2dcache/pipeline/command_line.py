"""From the words behind `d2dcache run` to Snakemake's own."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from d2dcache.errors import InputError
from d2dcache.inputs.config.layers import read_layer
from d2dcache.inputs.config.schema import Config
from d2dcache.pipeline.own_snakefile import study_snakefile
from d2dcache.pipeline.snakemake_internals import settings_of
from d2dcache.pipeline.typed_config import COMMAND_LINE, FILE_FLAGS, SECTION, VALUE_FLAGS

_LIST_FLAGS = (
    *FILE_FLAGS,
    *VALUE_FLAGS,
    *("--quiet", "-q", "--rerun-triggers", "--resources", "--res", "--default-resources"),
    *("--set-resources", "--set-threads", "--groups", "--group-components", "--envvars"),
)
"""Snakemake would take a target behind one of these for one more of its values."""


@dataclass
class _Words:
    files: list[str] = field(default_factory=list)
    assignments: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)


def snakemake_arguments(arguments: list[str], bundled_snakefile: Path) -> list[str]:
    """Every config file in its order, then every assignment, as one value of Snakemake's config.

    The Snakefile is the folder's own if that is a study. A later -s of the user's overrides it.
    """
    words = _sort(arguments)
    directory, names_snakefile, profiled = settings_of(words.flags)
    own = None if names_snakefile else study_snakefile(directory, Path())
    if own and own.parent != Path():  # a default profile may lie beside it
        profiled = settings_of([f"--snakefile={own}", *words.flags]).assignments
    files = [Path(name).absolute() for name in words.files]
    layers = [["file", str(path)] for path in files]
    layers += [["flag", text] for text in profiled if text.partition("=")[0] in Config.model_fields]
    layers += [["flag", assignment] for assignment in words.assignments]
    # A later --cores overrides this one, but it would override a profile's.
    sets_cores = any(flag.startswith(("--profile", "--jobs", "-j")) for flag in words.flags)
    cores = [] if sets_cores else ["--cores=all"]
    config = f"--config={COMMAND_LINE}={json.dumps(layers, ensure_ascii=False)}"
    shared = [str(path) for path in files if (own or names_snakefile) and _has_users_keys(path)]
    for_own_rules = ["--configfile", *shared] if shared else []
    snakefile = f"--snakefile={own or bundled_snakefile}"
    return [snakefile, *words.targets, *cores, *for_own_rules, config, *words.flags]


def _has_users_keys(config_file: Path) -> bool:
    """Whether it has keys beside the study's section. The user's rules read them from `config`."""
    with suppress(InputError, OSError):  # the run itself will say what is wrong with the file
        return {SECTION} < read_layer(config_file).values.keys()
    return False


def _sort(arguments: list[str]) -> _Words:
    words, flag = _Words(), ""
    for word in _with_values_apart(arguments):
        if word.startswith("-"):
            flag = word
            words.flags += [word] * (word not in (*FILE_FLAGS, *VALUE_FLAGS, "--"))
        elif flag in VALUE_FLAGS and "=" in word:
            words.assignments.append(word)
        elif _is_config_file(word, flag):
            words.files.append(word)
        elif flag in ("", "--") or (flag in _LIST_FLAGS and _is_target(word, flag)):
            words.targets.append(word)
        elif flag in VALUE_FLAGS:
            raise InputError(f"{flag} {word}: write key=value, such as grid.K=50")
        else:
            words.flags.append(word)
    return words


def _with_values_apart(arguments: list[str]) -> list[str]:
    ours = tuple(f"{flag}=" for flag in (*FILE_FLAGS, *VALUE_FLAGS))
    return [part for w in arguments for part in (w.split("=", 1) if w.startswith(ours) else [w])]


def _is_target(word: str, flag: str) -> bool:
    if word == "all":
        return flag not in ("--quiet", "-q")
    return word == "datasets" or ("results" in Path(word).parts and "=" not in word)


def _is_config_file(word: str, flag: str) -> bool:
    if word.lower().endswith((".yaml", ".yml", ".json")):
        return "=" not in word and not flag.endswith("profile")
    if _is_target(word, flag):
        return False
    return flag in FILE_FLAGS or (not flag and Path(word).is_file())
