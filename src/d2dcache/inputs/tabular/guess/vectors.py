"""Popularity as a bare vector of counts or shares, which can look like a log of numbered items."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np

from d2dcache.inputs.tabular.guess import cell_types, column_names
from d2dcache.inputs.tabular.numbers import LARGEST_COUNT
from d2dcache.inputs.tabular.reading_keys import Keys, fold
from d2dcache.inputs.tabular.splitting import COMMENT, sample_rows

_TOP_VALUES = 5
# A log must be so much likelier, because a refusal costs less than a misread vector.
_ODDS_OF_A_LOG = 100
# A table or a log of one or two lines has no more columns than this.
_USUAL_WIDTH = 12


def may_be_counts(by_cell: Counter[str]) -> bool:
    """Whether numbers, each with the lines that hold it, are spread as counts are."""
    are_digits = all(map(str.isdecimal, by_cell))
    if not are_digits:
        by_cell = Counter({cell: n for cell, n in by_cell.items() if cell_types.is_number(cell)})
    numbers = np.fromiter(map(float if are_digits else cell_types.magnitude, by_cell), float)
    values, places = np.unique(numbers, return_inverse=True)
    if not (size := min(_TOP_VALUES, len(values) // 2)) or values[-1] > LARGEST_COUNT:
        return False
    lines = np.bincount(places, list(by_cell.values()))
    if not np.any(values % 100):  # Rounded, as "12K" is.
        values /= np.gcd.reduce(values.astype(int))
    # The largest counts are far apart, or else the counts are few and die out.
    die_out = len(values) < 40 and lines.sum() >= 15 and lines[-1] <= max(3, lines.max() / 10)
    if not die_out and values[-1] - values[-size - 1] <= 1.5 * size:
        return False
    # Unlike an id, a count is about as common as its neighbours, unless tiny, round or the least.
    is_next = np.diff(values) == 1
    neighbours = np.r_[0, lines[:-1] * is_next] + np.r_[lines[1:] * is_next, 0]
    excess = lines * (lines - 1 - neighbours)
    is_uneven = excess[(values > max(3, values[0])) & (values % 10 > 0)].sum() > 6
    return not (is_uneven or _are_ranks(values - values[0] + 1, lines))


def _are_ranks(x: np.ndarray, lines: np.ndarray) -> bool:
    """Whether ascending numbers from 1 are far likelier to be ids by rank than to be counts.

    Ids follow Zipf's law x^(p-1) up to the last item. Counts have no last one: the share above x
    is 1 / (1 + u^b) or exp(-u^(b/2)), with u = x/scale. Each law takes its best fit. Arrays are
    [exponent, number].
    """
    p, b = np.linspace(-0.45, 1.05, 16)[:, None], np.geomspace(0.7, 7, 14)[:, None]
    as_ids = ((x + 0.5) ** p - (x - 0.5) ** p) / ((x[-1] + 0.5) ** p - 0.5**p)
    median = x[np.searchsorted(lines.cumsum(), lines.sum() / 2)] - 0.5
    scales = median * np.geomspace(0.1, 2.5, 14)
    tails = (lambda u: 1 / (1 + u**b)), (lambda u: np.exp(-(u ** (b / 2))))
    as_counts = (above((x - 1) / s) - above(x / s) for s in scales for above in tails)
    ids, *counts = (max(np.log(law.clip(1e-300)) @ lines) for law in chain([as_ids], as_counts))
    return ids - max(counts) > np.log(_ODDS_OF_A_LOG)


def upright(sample: Sequence[str], keys: Keys) -> list[str]:
    """A vector in a row, perhaps below a row of names, as lines. Empty for any other file."""
    lines = [line for line in sample if line.strip() and not COMMENT.match(line)]
    if len(lines) > 2 or max(keys.numbers, default=0) > len(lines):
        return []
    for separator in "\t;|, " if lines else "":
        *above, row = [cells for _, cells in sample_rows(lines, separator)] or [[]]
        labels = above[0][1:] if above else []
        is_header = any(
            column_names.is_known_name(cell) or fold(cell) in keys.names for cell in labels
        )
        is_table = any(map(cell_types.is_value, labels)) or is_header if above else keys.items
        is_numeric = (
            all(cell_types.is_number(c.rstrip("%")) for c in row[len(above) :] if c) and row[2:]
        )
        is_even = all(len(cells) == len(row) for cells in above)
        if is_numeric and is_even and (len(row) > _USUAL_WIDTH or not is_table):
            is_dated = bool(above) and column_names.is_time_name(above[0][0])  # A year is no count.
            return list(map("\t".join, zip(*above, row, strict=True)))[is_dated:]
    return []
