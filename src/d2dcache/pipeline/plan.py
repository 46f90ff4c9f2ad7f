"""The jobs and files of a study, as the rules ask for them."""

import itertools
import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import REPLAY_KEYS
from d2dcache.outputs.catalogue import figures_of
from d2dcache.outputs.labels import name_of, value_of
from d2dcache.pipeline.receipts import receipt_text
from d2dcache.study.blocks.block import Block, all_blocks
from d2dcache.study.points import costs
from d2dcache.study.points.point import REPLAY, SEARCH, code_of, defined_policies
from d2dcache.support.digests import DATASET_WRITERS, digest_of, library_version, source_digest

STORE = "points"
_CODE_OF_THE_VERDICT = (
    "search/objectives.py",
    "outputs/accuracy",
    "outputs/design_choice.py",
    "outputs/labels.py",
    "outputs/reference_setting.py",
    "outputs/plots/plot_numbers.py",
    "outputs/verdict",
)
"""study.nc holds the run's closing lines."""
_CODE_OF_FIGURES = ("outputs/catalogue.py", "outputs/figures", "outputs/plots", "outputs/render.py")
_FIGURES_IN_A_JOB = 6
"""Importing the plotting libraries takes as long as drawing several."""


def store_folder(study_folder: Path) -> Path:
    return study_folder.parent / STORE


def describe_block(block: Block) -> str:
    """Such as "Simulating: mpc, dac in hd, fd at ξ = 0 to 1.5, K = 50, δ = 1"."""
    axes = dict(block.study.config.axes)
    defined = (defined_policies(block.study, block.engine, m) for m in block.study.models())
    axes["policy"] = tuple(dict.fromkeys(itertools.chain(*defined)))
    policies, modes = (", ".join(axes.pop(axis)) for axis in ("policy", "duplex"))
    if block.engine == REPLAY:
        own = {axis for name in block.study.policies for axis in block.study.config.sweeps_of(name)}
        axes = {a: v for a, v in axes.items() if a in ("xi", "K", "delta", *own, *REPLAY_KEYS)}
    if block.study.measured:
        del axes["xi"]
    spans = []
    for axis, values in axes.items():
        ends = dict.fromkeys(value_of(axis, value) for value in (values[0], values[-1]))
        spans.append(f"{name_of(axis)} = {' to '.join(ends)}")
    if block.engine == REPLAY:
        return f"Replaying: {policies} at {', '.join(spans)}"
    action = {SEARCH: "Searching for the best", "simulation": "Simulating"}.get(
        block.engine, f"Analysing by {block.engine}"
    )
    return f"{action}: {policies} in {modes} at {', '.join(spans)}"


class Plan:
    def __init__(self, study: Study, sources: Sequence[Path] = ()) -> None:
        """`sources` are the user's files that Snakemake does not know the study to come from."""
        self.study, self.sources, self.name = study, sources, study.config.name
        self.blocks = {block.name: block for block in all_blocks(study)}
        self.figures = figures_of(study)
        self.digest = digest_of(
            json.dumps(study.as_plain_data()),
            *self.blocks,
            code_of("refined"),
            source_digest("policies", "study", *_CODE_OF_THE_VERDICT),
            *map(library_version, DATASET_WRITERS),
        )

    def block_names(self, *stages: str) -> list[str]:
        return [name for name, block in self.blocks.items() if block.stage in stages]

    def block_data(self, wildcards: Any) -> str:
        block = self.blocks[wildcards.block]
        study, thinning = block.study.as_plain_data(), asdict(block.thinning)
        return json.dumps({"engine": block.engine, "study": study, "thinning": thinning})

    def block_description(self, wildcards: Any) -> str:
        return describe_block(self.blocks[wildcards.block])

    @property
    def study_data(self) -> str:
        return json.dumps(self.study.as_plain_data())

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        block = self.blocks[wildcards.block]
        return attempt * costs.memory_mb(block.study, block.engine)

    def runtime_min(self, wildcards: Any, attempt: int) -> int:
        block = self.blocks[wildcards.block]
        return attempt * costs.runtime_min(block.study, block.engine)

    @property
    def figure_sets(self) -> list[list[str]]:
        """Runs of neighbours, which tend to need the same libraries, of about equal effort."""
        jobs = max(round(len(self.figures) / _FIGURES_IN_A_JOB), 1)
        sets: list[list[str]] = [[] for _ in range(jobs)]
        done, total = 0, sum(entry.effort for entry in self.figures.values())
        for name, entry in self.figures.items():
            sets[done * jobs // total].append(name)
            done += entry.effort
        return sets

    def figure_title(self, name: str) -> str:
        return self.figures[name].worded(self.study.objective)[0]

    def code_of_stage(self, stage: str) -> str:
        """A digest of the code of "claims", "tables", "figures" or "report"."""
        plotting = [
            source_digest(*_CODE_OF_FIGURES),
            *map(library_version, ("matplotlib", "seaborn")),
        ]
        claims = [
            source_digest("outputs/accuracy", "outputs/tables.py", "policies"),
            code_of("refined"),
        ]
        parts = {
            "claims": claims,
            "tables": [source_digest("outputs/plots", "outputs/tables.py")],
            "figures": plotting,
            "report": [source_digest("outputs/report"), *plotting, *claims],
        }
        return digest_of(*parts[stage])

    def receipt(self, stage: str) -> str:
        """What a job of this stage leaves if it is current. The claims read no study.nc."""
        return receipt_text("" if stage == "claims" else self.digest, self.code_of_stage(stage))
