"""A contest's outcomes in rows and columns, thinned to fit a picture or a page."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from d2dcache.outputs.verdict.comparisons import Place
from d2dcache.outputs.verdict.rankings import Contest, Outcome


@dataclass(frozen=True)
class Layout:
    along: str
    """The axis of the rows."""
    values: list[Any]
    columns: list[Place]
    """For each column, the values of the other axes that vary."""
    outcomes: dict[tuple[int, int], Outcome]
    """By row and column."""
    is_whole: bool


def evenly(values: list[Any], count: int) -> list[Any]:
    """At most this many, with both ends. A single one is the last."""
    places = np.linspace(len(values) - 1, 0, min(count, len(values))).round().astype(int)
    return [values[place] for place in places[::-1]]


def layout_of(contest: Contest, most_rows: int, most_columns: int) -> Layout:
    along, *varied = contest.varied_axes or ["K"]
    counts = {axis: len(values) for axis, values in contest.axes.items() if axis in varied}
    while math.prod(counts.values()) > most_columns:
        counts[max(counts, key=counts.__getitem__)] -= 1
    values = evenly(contest.axes[along], most_rows)
    keys = list(itertools.product(*(evenly(contest.axes[a], count) for a, count in counts.items())))
    row_of, column_of = ({key: n for n, key in enumerate(part)} for part in (values, keys))
    outcomes = {}
    for outcome in contest.outcomes:
        value, key = outcome.place[along], tuple(outcome.place[axis] for axis in counts)
        if value in row_of and key in column_of:
            outcomes[row_of[value], column_of[key]] = outcome
    columns = [dict(zip(counts, key, strict=True)) for key in keys]
    return Layout(along, values, columns, outcomes, len(outcomes) == len(contest.outcomes))
