"""The jobs and files of a study, as the rules ask for them."""

import json
import os
import time
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from d2dcache.config.study import Study
from d2dcache.figures.catalogue import figures_of
from d2dcache.files import write_atomically
from d2dcache.grid import costs
from d2dcache.grid.blocks import blocks_of, has_searches
from d2dcache.grid.points import SEARCH, code_of
from d2dcache.sources import DATASET_WRITERS, digest_of, library_version, source_digest

STATE = ".state"
_FIGURES_IN_A_JOB = 6
"""Importing the plotting libraries takes as long as drawing several."""


class Plan:
    def __init__(self, study: Study, sources: Sequence[Path] = ()) -> None:
        """`sources` are the user's files that Snakemake does not know the study to come from."""
        self.study, self.sources, self.name = study, list(map(str, sources)), study.config.name
        engines = [*[SEARCH] * has_searches(study.config), *study.config.engines]
        self.blocks = {b.name: b for engine in engines for b in blocks_of(study, engine)}
        self.figures = figures_of(study)
        self.digest = digest_of(
            json.dumps(study.as_plain_data()),
            *self.blocks,
            code_of("refined"),
            source_digest("cube", "findings"),
            *map(library_version, DATASET_WRITERS),
        )

    def block_names(self, *engines: str) -> list[str]:
        return [name for name, block in self.blocks.items() if block.engine in engines]

    def block_data(self, wildcards: Any) -> str:
        block = self.blocks[wildcards.block]
        study, thinning = block.study.as_plain_data(), asdict(block.thinning)
        return json.dumps({"engine": block.engine, "study": study, "thinning": thinning})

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
        """Dealt in turn, since neighbours take about equally long."""
        names = list(self.figures)
        jobs = max(round(len(names) / _FIGURES_IN_A_JOB), 1)
        return [names[job::jobs] for job in range(jobs)]

    def write_stamps(self, dataset: Path) -> None:
        """Give each stage an input that is newer than its outputs whenever they are out of date.

        Snakemake would otherwise notice an edit only through its records in `.snakemake/`.
        """
        plotting = map(library_version, ("matplotlib", "seaborn"))
        stamps = {
            "study": self.digest,
            "claims": digest_of(source_digest("findings", "tables"), code_of("refined")),
            "tables": source_digest("tables"),
            "figures": digest_of(source_digest("figures"), *plotting),
            "report": source_digest("report"),
        }
        for stage, digest in stamps.items():
            stamp = dataset.parent / STATE / f"{stage}.stamp"
            if not stamp.is_file() or not stamp.read_bytes().startswith(digest.encode()):
                write_atomically(stamp, digest)
        if dataset.exists() and _recorded_digest(dataset) != self.digest:
            self._outdate(dataset, dataset.parent / STATE / "study.stamp")

    def _outdate(self, dataset: Path, stamp: Path) -> None:
        """It may have been replaced or damaged, or come from a clock that is ahead.

        The stamp needs new text too: Snakemake overlooks a small file that was only touched.
        """
        if dataset.stat().st_mtime >= stamp.stat().st_mtime:
            write_atomically(stamp, f"{self.digest} {time.time_ns()}")
            earlier = stamp.stat().st_mtime - 1
            if dataset.stat().st_mtime > earlier:
                os.utime(dataset, (earlier, earlier))

    def closing_lines(self, dataset: str) -> str:
        """What the study says and where its results are; empty if this run left no dataset."""
        folder = Path(dataset).parent
        summary = folder / STATE / f"{self.digest}.txt"
        if not summary.exists():
            return ""
        paths = [folder / name for name in ("report.html", "study.nc", "figures", "tables")]
        present = ", ".join(path.name for path in paths if path.is_file() or any(path.glob("*")))
        return f"\n{summary.read_text(encoding='utf-8')}\nResults are in {folder}/: {present}\n"


def _recorded_digest(dataset: Path) -> str | None:
    import netCDF4

    try:
        with netCDF4.Dataset(dataset) as file:
            return getattr(file, "inputs_digest", None)
    except (OSError, RuntimeError):
        return None
