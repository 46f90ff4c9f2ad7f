"""Parse request counts in the notations of spreadsheets."""

import re
from collections.abc import Sequence
from contextlib import suppress

from d2dcache.text import quote

_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<group>[.,'’\s])(\d{2,3}(?P=group))*\d{3})"
    r"((?!(?P=group))(?P<point>[.,])(?P<fraction>\d+))?"
)
_PLAIN = re.compile(r"\d+((?P<point>[.,])\d*)?([eE][-+]?\d+)?")
_ROUND_THOUSAND = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])000")
LARGEST_COUNT = 2**53
_FIX = "Write it as a whole number, 0 or more."


class CountError(ValueError):
    """A cell that is no request count."""


def are_plain_counts(cells: Sequence[str]) -> bool:
    """Whether `int` reads them all as the parser would, only faster."""
    return all(map(str.isdecimal, cells)) and max(map(len, cells), default=0) < 16


class CountParser:
    """Counts are whole, so 1.234 is 1234. Only 12.000 needs the rest of its column to decide."""

    def __init__(self, sample: Sequence[str], is_comma_file: bool) -> None:
        self._group_mark: str | None = None
        self._decimal_mark: str | None = None
        telling = [cell for cell in sample if not _ROUND_THOUSAND.fullmatch(cell)]
        self._is_undecided = not telling
        self._is_comma_file = is_comma_file
        for cell in telling:
            with suppress(CountError):  # Reported later, with its line.
                self.parse(cell)

    def parse(self, cell: str) -> int:
        if cell.isdecimal() and len(cell) < 16:
            return int(cell)
        value = self._magnitude(cell, cell[1:] if cell.startswith(("+", "-", "−")) else cell)
        if value and cell.startswith(("-", "−")):
            raise CountError(f"the count {quote(cell)} is negative. {_FIX}")
        if value > LARGEST_COUNT:
            raise CountError(f"the count {quote(cell)} is too large. Correct it.")
        if not value.is_integer():
            raise CountError(f"the count {quote(cell)} is a fraction. {_FIX}")
        return int(value)

    def _magnitude(self, cell: str, digits: str) -> float:
        if round_thousand := _ROUND_THOUSAND.fullmatch(digits):
            mark = round_thousand["mark"]
            if mark == self._decimal_mark:
                return float(digits[:-4])
            if self._is_undecided and not (mark == "," and self._is_comma_file):
                raise CountError(
                    f"the count {quote(cell)} may be {digits[:-4]} or {digits[:-4]}000. "
                    "Export the counts without separators or decimals."
                )
        if match := _GROUPED.fullmatch(digits):
            self._note_marks(cell, match["group"], match["point"])
            return float(f"{match['whole'].replace(match['group'], '')}.{match['fraction'] or 0}")
        if match := _PLAIN.fullmatch(digits):
            value = float(digits.replace(",", "."))
            if value.is_integer():  # A fraction is an error of its own line, not a notation.
                self._note_marks(cell, None, match["point"])
            return value
        problem = f"{quote(cell)} is not a number" if cell else "is missing"
        raise CountError(f"the count {problem}. {_FIX}")

    def _note_marks(self, cell: str, group: str | None, point: str | None) -> None:
        known_group = self._group_mark
        if group in (".", ",") and known_group is None:
            known_group = group
        known_point = self._decimal_mark or point
        is_second_group = group in (".", ",") and group != known_group
        if is_second_group or (known_group and known_group in (known_point, point)):
            raise CountError(
                f"the count {quote(cell)} uses '.' or ',' differently from other counts. "
                "Export the counts without separators or decimals."
            )
        self._group_mark, self._decimal_mark = known_group, known_point
