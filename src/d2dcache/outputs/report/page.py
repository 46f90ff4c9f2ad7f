"""`report.html`: one file with its pictures and styles inside."""

import base64
import csv
import json
from pathlib import Path
from typing import NamedTuple

import jinja2
import xarray as xr

from d2dcache.outputs import labels
from d2dcache.outputs.accuracy.agreement import (
    STANDARD_ERRORS,
    curve_excess,
    refined_bounds,
    score_excess,
)
from d2dcache.outputs.accuracy.raw_errors import (
    JUDGED_CURVES,
    compared_engines,
    largest_curve_error,
    relative_error,
)
from d2dcache.outputs.catalogue import OPENING, figures_of
from d2dcache.outputs.plots.plot_numbers import plotted_entry
from d2dcache.outputs.plots.plot_words import describe_plot
from d2dcache.outputs.report.maps import switches_and_views
from d2dcache.outputs.verdict import conditions, glossary, own_answer, sweeps, win_tables
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.cautions import warnings_of
from d2dcache.outputs.verdict.conclusion import conclusion
from d2dcache.outputs.verdict.hindsight import hindsight
from d2dcache.outputs.verdict.learner_answer import beside_reference
from d2dcache.outputs.verdict.tile_layout import evenly
from d2dcache.outputs.verdict.winning_design import best_design
from d2dcache.support.files import write_atomically
from d2dcache.support.text import count_of

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(
    count_of=count_of,
    best_design=best_design,
    conditions=conditions,
    glossary=glossary,
    labels=labels,
    own_answer=own_answer,
    sweeps=sweeps,
    win_tables=win_tables,
)
_MOST_RULES = 200


def _accuracy_rows(cube: xr.Dataset) -> list[list[str]]:
    judged, reference = compared_engines(cube)
    objective = refined_bounds(cube).objective
    score, curve = abs(relative_error(cube, objective)), largest_curve_error(cube)
    rows = []
    for engine in judged:
        cells = [(curve.loc[engine].max(), ".4f"), (score.loc[engine].max(), ".1%")]
        if reference == "simulation":
            cells.append((curve_excess(cube, engine, JUDGED_CURVES).max(), ".4f"))
            cells.append((score_excess(cube, engine, objective).max(), ".1%"))
        rows.append([engine, *("–" if v.isnull() else format(float(v), f) for v, f in cells)])
    return rows


def _parameters(cube: xr.Dataset) -> dict[str, str]:
    config = json.loads(cube.attrs["config"])
    for key in config["grid"]:
        config["model"].pop(key, None)
    flat = {}
    for name, section in config.items():
        for key, value in section.items() if isinstance(section, dict) else [("", section)]:
            if isinstance(value, dict):  # a variant, a placement or a plot
                value = [
                    f"{k}: {v}" for k, v in value.items() if v not in (None, {}, [])
                ] or "as model"
            values = value if isinstance(value, list) else [value]
            if value is not None:
                texts = (f"{v:.10g}" if isinstance(v, float) else str(v) for v in values)
                flat[f"{name}.{key}".strip(".")] = ", ".join(texts)
    return flat


class _Picture(NamedTuple):
    title: str
    caption: str
    png: str
    """In base 64."""
    is_folded: bool


def write_report(cube: xr.Dataset, folder: Path) -> None:
    """`folder` already holds the figures and the claims table."""
    answer, pictures = Answer(cube), {}
    plots = answer.study.config.plots
    switches, views = switches_and_views(answer)
    for name, entry in figures_of(answer.study).items():
        if not entry.adds_to_report(answer.study):
            continue
        is_folded = entry.is_the_papers and bool(answer.own)
        png = base64.b64encode((folder / f"figures/{name}.png").read_bytes()).decode()
        pictures[name] = _Picture(*entry.worded(answer.objective), png, is_folded)
    with (folder / "tables" / "claims.csv").open(encoding="utf-8", newline="") as file:
        claims = list(csv.DictReader(file))
    page = _TEMPLATES.get_template("page.html").render(
        config=answer.study.config,
        answer=answer,
        warnings=warnings_of(answer),
        opening=pictures.pop(OPENING),
        plots=[(pictures.pop(name), describe_plot(plotted_entry(cube, name))) for name in plots],
        figures=pictures.values(),
        rules=evenly(win_tables.winners_along_rows(answer), _MOST_RULES),
        conclusion=conclusion(answer, introduces_policies=True),
        references=list(beside_reference(answer)),
        hindsight=hindsight(cube),
        switches=switches,
        views=views,
        reference=compared_engines(cube)[1],
        accuracy=_accuracy_rows(cube),
        standard_errors=STANDARD_ERRORS,
        bounds=refined_bounds(cube),
        claims=claims,
        parameters=_parameters(cube),
        versions={k: v for k, v in cube.attrs.items() if k.endswith("_version")},
    )
    write_atomically(folder / "report.html", page)
