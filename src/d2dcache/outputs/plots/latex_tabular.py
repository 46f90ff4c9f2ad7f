"""Lay a table out so that it fits a column of IEEEtran, with no package and no smaller type."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from d2dcache.outputs.plots import latex
from d2dcache.outputs.plots.wrapping import wrapped
from d2dcache.support.text import quote

COLUMN_EM = 252 / 8
"""IEEEtran sets its tables in 8 pt."""
_USUAL_GAP_EM, _LEAST_GAP_EM = 1.5, 0.6
_WIDEST_WORD_EM, _MOST_LINES_OF_A_HEAD = 12, 4
_ROOMS_EM = (COLUMN_EM, _WIDEST_WORD_EM, 9, 7, 6, 5, 4, 3, 2)
"""The widths that heads are wrapped to, in the order of trying."""
_MOST_LINES = 71
"""As many lines of 9 pt as fit under a short caption, on a conference's page of 672 pt."""


@dataclass(frozen=True)
class Table:
    corner: str
    column_heads: list[str]
    row_heads: Sequence[str | float]
    titles: list[str]
    """One for each part, which repeats the rows."""
    cells: NDArray[np.str_]
    """Numbers in LaTeX: [part, column, row]."""


@dataclass(frozen=True)
class _Cell:
    lines: list[str]
    """In LaTeX."""
    width_em: float

    def aligned(self, side: str) -> str:
        if len(self.lines) == 1:
            return self.lines[0]
        lines = r"\\".join(self.lines)
        return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{lines}\end{{tabular}}"


def _words(words: str, room_em: float) -> _Cell:
    """Wrapped to this room, or to the longest word if that is wider."""
    longest_em = max(map(latex.text_width_em, words.split()), default=0)
    room_em = max(room_em, min(longest_em, _WIDEST_WORD_EM))
    lines = wrapped(" ".join(words.split()), room_em, latex.text_width_em)
    return _Cell(list(map(latex.text, lines)), max(map(latex.text_width_em, lines)))


def _number(formula: str) -> _Cell:
    return _Cell([formula], latex.number_width_em(formula))


def _row(cells: Sequence[_Cell]) -> str:
    return " & ".join(cell.aligned("r" if n else "l") for n, cell in enumerate(cells)) + r" \\"


class _Layout:
    """The columns in blocks that stand under each other, with heads wrapped to a width."""

    def __init__(self, table: Table, per_block: int, room_em: float) -> None:
        self.per_block, self.titles = per_block, table.titles
        corner = _words(table.corner, room_em)
        firsts = [
            _words(head, max(room_em, corner.width_em))
            if isinstance(head, str)
            else _number(latex.number(head))
            for head in table.row_heads
        ]
        self.blocks: list[tuple[list[_Cell], list[list[list[_Cell]]]]] = []
        """The heads of each, and its cells as [part, row, column]."""
        for start in range(0, len(table.column_heads), per_block):
            some = slice(start, start + per_block)
            heads = [corner, *(_words(head, room_em) for head in table.column_heads[some])]
            parts = [
                [[first, *map(_number, row)] for first, row in zip(firsts, part.T, strict=True)]
                for part in table.cells[:, some]
            ]
            self.blocks.append((heads, parts))
        self.rows = [
            row for heads, parts in self.blocks for part in ([heads], *parts) for row in part
        ]
        self.free_em = COLUMN_EM - sum(
            max(row[column].width_em for row in self.rows if column < len(row))
            for column in range(per_block + 1)
        )

    @property
    def fits(self) -> bool:
        tallest = max(len(cell.lines) for row in self.rows for cell in row)
        return self.free_em >= self.per_block * _LEAST_GAP_EM and tallest <= _MOST_LINES_OF_A_HEAD

    @property
    def height_in_lines(self) -> int:
        titles = sum(len(title.lines) for title in self._titles()) * len(self.blocks)
        return titles + sum(max(len(cell.lines) for cell in row) for row in self.rows)

    def _titles(self) -> list[_Cell]:
        return [_words(title, COLUMN_EM - _USUAL_GAP_EM) for title in self.titles]

    def _columns(self) -> str:
        if self.free_em >= (self.per_block + 1) * _USUAL_GAP_EM:
            return "l" + "r" * self.per_block
        gap_em = min(int(100 * self.free_em / self.per_block) / 100, _USUAL_GAP_EM)
        return rf"@{{}}l*{{{self.per_block}}}{{@{{\hspace{{{gap_em:g}em}}}}r}}@{{}}"

    def __str__(self) -> str:
        lines = [rf"\begin{{tabular}}{{{self._columns()}}}", r"\hline"]
        for number, (heads, parts) in enumerate(self.blocks):
            lines += [r"\hline"] * (number > 0) + [_row(heads), r"\hline"]
            for title, rows in zip(self._titles(), parts, strict=True):
                lines += [
                    rf"\multicolumn{{{self.per_block + 1}}}{{c}}{{{line}}} \\"
                    for line in title.lines
                ]
                lines += [*map(_row, rows), r"\hline"]
        return "\n".join([*lines, r"\end{tabular}"])


def _layouts(table: Table) -> Iterator[_Layout]:
    """The best first: in few blocks of about equal size, and with few breaks in the heads."""
    columns = len(table.column_heads)
    for per_block in dict.fromkeys(-(-columns // blocks) for blocks in range(1, columns + 1)):
        yield from (_Layout(table, per_block, room_em) for room_em in _ROOMS_EM)


def fitted(table: Table) -> tuple[str, list[str]]:
    """One `tabular`, and a sentence on each thing that will keep it from printing well."""
    fitting = (layout for layout in _layouts(table) if layout.fits)
    layout, problems = next(fitting, None) or _Layout(table, 1, _WIDEST_WORD_EM), []
    worded = [head for head in table.row_heads if isinstance(head, str)]
    words = " ".join([table.corner, *table.column_heads, *worded, *table.titles])
    if missing := latex.unprintable(words):
        problems.append(
            f"Plain pdflatex cannot print {quote(missing)}, which a .tex table of your plots has. "
            "Set your document up for it, or give other words under labels, xlabel or ylabel."
        )
    if layout.height_in_lines > _MOST_LINES:
        problems.append(
            f"The .tex table {quote(table.titles[0])} has {layout.height_in_lines} lines, and an "
            f"IEEE column holds about {_MOST_LINES}. In its entry of plots, name fewer policies, "
            "or one engine under at."
        )
    return str(layout), problems
