"""`report.html`: one file with its pictures and styles inside."""

import base64
import csv
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr

from d2dcache.cube.archive import study_of
from d2dcache.figures.catalogue import figures_of
from d2dcache.files import write_atomically
from d2dcache.findings.agreement import STANDARD_ERRORS, excess_errors, refined_bounds
from d2dcache.findings.answer import answer, as_seconds, as_share
from d2dcache.findings.contests import Contest, Outcome
from d2dcache.findings.differences import (
    compared_engines,
    largest_curve_error,
    relative_delay_error,
)
from d2dcache.findings.labels import POLICY_NAMES

_FULL_COLOUR_AT_LEAD = 0.4
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class Tile:
    winner: str
    headline: str
    details: list[str]
    opacity: float


def _tile(outcome: Outcome, score: str) -> Tile:
    best, beaten = outcome.ranking[0], outcome.ranking[len(outcome.leaders) :]
    lead, details = outcome.change_from(beaten[0]) if beaten else 0.0, []
    if beaten:
        change = f"{lead:+.{1 if abs(lead) >= 0.001 else 3}%}".replace("-", "−")
        details.append(f"{change} vs {POLICY_NAMES[beaten[0].policy]}")
    if outcome.winner == "tie":
        tied = {entry.policy for entry in outcome.leaders}
        names = ", ".join(name for policy, name in POLICY_NAMES.items() if policy in tied)
        return Tile("tie", f"tie: {names}", [*details, score], 0.15)
    score += "" if best.common_files is None else f", M = {best.common_files}"
    opacity = round(0.15 + 0.45 * min(abs(lead) / _FULL_COLOUR_AT_LEAD, 1), 2)
    return Tile(best.policy, best.label, [*details, score], opacity)


def _tiles(contest: Contest, show: Callable[[float], str]) -> dict[tuple[Any, ...], Tile]:
    return {tuple(o.place.values()): _tile(o, show(o.ranking[0].score)) for o in contest.outcomes}


def _accuracy_rows(cube: xr.Dataset) -> list[list[str]]:
    judged, reference = compared_engines(cube)
    delay, curve = abs(relative_delay_error(cube)), largest_curve_error(cube)
    rows = []
    for engine in judged:
        cells = [(curve.loc[engine].max(), ".4f"), (delay.loc[engine].max(), ".1%")]
        if reference == "simulation":
            excess = excess_errors(cube, engine).max()
            cells += [(excess.curve, ".4f"), (excess.delay_p90, ".1%")]
        rows.append([engine, *("–" if v.isnull() else format(float(v), f) for v, f in cells)])
    return rows


def _parameters(cube: xr.Dataset) -> dict[str, str]:
    config = json.loads(cube.attrs["config"])
    for key in config["grid"]:
        config["model"].pop(key, None)
    flat = {}
    for name, section in config.items():
        for key, value in section.items() if isinstance(section, dict) else [("", section)]:
            values = value if isinstance(value, list) else [value]
            if value is not None:
                texts = (f"{v:.10g}" if isinstance(v, float) else str(v) for v in values)
                flat[f"{name}.{key}".strip(".")] = ", ".join(texts)
    return flat


def write_report(cube: xr.Dataset, folder: Path) -> None:
    """`folder` already holds the figures and the claims table."""
    study, found = study_of(cube), answer(cube)
    figures = [
        (entry.caption, base64.b64encode((folder / f"figures/{name}.png").read_bytes()).decode())
        for name, entry in figures_of(study).items()
    ]
    with (folder / "tables" / "claims.csv").open(encoding="utf-8", newline="") as file:
        claims = list(csv.DictReader(file))
    page = _TEMPLATES.get_template("page.html").render(
        config=study.config,
        measured=study.measured is not None,
        answer=found,
        maps=[
            (found.offloading, _tiles(found.offloading, as_share)),
            (found.delay, _tiles(found.delay, as_seconds)),
        ],
        figures=figures,
        reference=compared_engines(cube)[1],
        accuracy=_accuracy_rows(cube),
        standard_errors=STANDARD_ERRORS,
        bounds=refined_bounds(cube),
        claims=claims,
        parameters=_parameters(cube),
        versions={k: v for k, v in cube.attrs.items() if k.endswith("_version")},
    )
    write_atomically(folder / "report.html", page)
