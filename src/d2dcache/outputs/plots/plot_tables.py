"""The numbers of a plot: all of them as CSV, and a `tabular` for a paper."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from d2dcache.outputs.plots import latex, latex_tabular
from d2dcache.outputs.plots.plot_numbers import Plotted, simulated_interval
from d2dcache.outputs.plots.plot_terms import CURVE_AXES
from d2dcache.outputs.plots.plot_words import conditions_of, label_of, word_on_x, x_label, y_label
from d2dcache.policies.built_in import POLICIES
from d2dcache.study.variables import ROUND
from d2dcache.support.text import printable

_MOST_ROWS_OF_A_CURVE, _MOST_ROUNDS = 12, 10
_SOURCES = {"paper": "paper's formulas", "refined": "analysis", "simulation": "simulation"}


def as_rows(numbers: Plotted) -> pd.DataFrame:
    """One for each policy, engine and value of x. Each row says its whole setting."""
    terms, parts = numbers.terms, []
    for policy in terms.policies:
        line = numbers.line_of(policy)
        for engine in terms.engines:
            columns: dict[str, Any] = {"engine": engine, "policy": policy}
            columns |= {"label": label_of(numbers, policy), terms.x: line[terms.x].values}
            columns |= {terms.y: line[terms.y].sel(engine=engine).values}
            if "simulation" in terms.engines:
                ends = simulated_interval(line, terms.y) if engine == "simulation" else [np.nan] * 2
                columns |= {f"{terms.y}_low": ends[0], f"{terms.y}_high": ends[1]}
            for axis, values in numbers.chosen.items():
                columns[axis] = values.sel(policy=policy).values[()] if _has(policy, axis) else None
            parts.append(pd.DataFrame(columns | terms.at))
    # Empty columns would decide the others' types.
    table = pd.concat([part.dropna(axis=1, how="all") for part in parts], ignore_index=True)
    return table.reindex(columns=parts[0].columns)


def _has(policy: str, choice: str) -> bool:
    """A swept option is one placement's, and a policy without D2D links has no duplex mode."""
    if choice == "duplex":
        return policy not in POLICIES or POLICIES[policy].uses_d2d
    return choice.rpartition(".")[0] in ("", policy)


def as_tabular(numbers: Plotted) -> str:
    """A row for each value of x and a column for each policy, once for each engine.

    The user is warned of what will keep it from printing well.
    """
    terms, cells = numbers.terms, numbers.cells[numbers.terms.y]
    if terms.x in CURVE_AXES:
        cells = cells.sel({terms.x: _round_nodes(numbers)})
    if terms.x == ROUND:
        step = -(-cells.sizes[ROUND] // _MOST_ROUNDS)
        cells = cells.isel({ROUND: slice((cells.sizes[ROUND] - 1) % step, None, step)})
    if terms.x == "policy":  # values: [engine, column, row]
        names, values = [""], cells.values[:, None]
    else:
        names, values = [label_of(numbers, policy) for policy in terms.policies], cells.values
    texts = np.array(latex.numbers(values.ravel().tolist())).reshape(values.shape)
    heads = [
        word_on_x(numbers, x) if isinstance(x, str) else x for x in cells[terms.x].values.tolist()
    ]
    titles = [f"{y_label(numbers)}, by {_SOURCES[engine]}" for engine in terms.engines]
    table = latex_tabular.Table(x_label(numbers), names, heads, titles, texts)
    tabular, problems = latex_tabular.fitted(table)
    for problem in problems:
        print(f"Warning: {problem}", file=sys.stderr)
    comments = [f"% {printable(sentence)}" for sentence in (*conditions_of(numbers), *problems)]
    return "\n".join([*comments, tabular, ""])


def _round_nodes(numbers: Plotted) -> list[float]:
    """A few of a curve's hundreds of points, where the figure shows it."""
    x = numbers.terms.x
    low, high = sorted(numbers.plot.xlim or numbers.span)
    nodes = [node for node in numbers.cells[x].values.tolist() if low <= node <= high]
    if x == "sinr":
        choices = [[node for node in nodes if node % 5 == 0]]
    else:
        mantissas = ((1, 2, 5), range(1, 10))
        choices = [[n for n in nodes if float(f"{n:.3e}"[:5]) in some] for some in mantissas]
    nodes = next((some for some in choices if len(some) >= _MOST_ROWS_OF_A_CURVE / 2), nodes)
    return nodes[:: -(-len(nodes) // _MOST_ROWS_OF_A_CURVE) or 1]
