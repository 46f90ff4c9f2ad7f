"""Parse request counts and shares in the notations of spreadsheets."""

import re
from collections.abc import Sequence
from contextlib import suppress

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess.column_names import is_missing_value
from d2dcache.support.text import quote

_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<group>[.,'’\s])(\d{2,3}(?P=group))*\d{3})"
    r"((?!(?P=group))(?P<point>[.,])(?P<fraction>\d+))?"
)
_PLAIN = re.compile(r"\d+((?P<point>[.,])\d*)?([eE][-+]?\d+)?")
_SHARE = re.compile(r"\+?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?\s?%?")
_ROUND_THOUSAND = re.compile(r"([1-9]\d{0,2})([.,])000")
LARGEST_COUNT = 2**53
_FIX = "Write it as a whole number, 0 or more."
_PLAINLY = "Export the counts as plain digits."


def is_blank(count: str) -> bool:
    return count in ("", "-", "–", "—") or is_missing_value(count)


def parse_share(cell: str) -> float:
    """A percent sign is dropped, since only the proportions matter."""
    if not _SHARE.fullmatch(cell):
        raise InputError(f"the share {quote(cell)} is not a number, 0 or more. Correct it.")
    return float(cell.rstrip("%").replace(",", "."))


def are_shares(cells: Sequence[str]) -> bool:
    """Whether fractions are the rule. A lone one is a typo, and 1.234 may be a count."""
    if "".join(cells).isdecimal():
        return False
    numbers = [cell for cell in cells if _SHARE.fullmatch(cell) and parse_share(cell)]
    texts = [cell for cell in cells if not (_SHARE.fullmatch(cell) or is_blank(cell))]
    fractions = [cell for cell in numbers if parse_share(cell) % 1 or "%" in cell]
    return 2 * len(fractions) > len(numbers + texts) and not all(map(_GROUPED.fullmatch, fractions))


def shares_or_zeros(cells: Sequence[str]) -> list[float]:
    return [parse_share(cell) if _SHARE.fullmatch(cell) else 0 for cell in cells]


def top_rows(cells: Sequence[str]) -> set[int]:
    """The rows that have the largest number. Thousands may be marked."""
    values = shares_or_zeros([re.sub(r"\D", "", c) if _GROUPED.fullmatch(c) else c for c in cells])
    largest = max(values)
    return {row for row, value in enumerate(values) if value == largest}


class CountParser:
    """Counts are whole, so 1.234 is 1234. Only 12.000 needs the rest of its column to decide."""

    def __init__(self, sample: Sequence[str], is_comma_file: bool) -> None:
        self._group_marks: set[str | None] = set()
        self._decimal_marks: set[str | None] = set()
        telling = [cell for cell in sample if cell and not _ROUND_THOUSAND.fullmatch(cell)]
        self._unclear_marks = "" if telling else "." if is_comma_file else ".,"
        for cell in telling:
            with suppress(InputError):  # Reported later, with its line.
                self.parse(cell)

    def parse(self, cell: str) -> int:
        if cell.isdecimal() and len(cell) < 16:
            return int(cell)
        value = self._magnitude(cell, cell[1:] if cell.startswith(("+", "-", "−")) else cell)
        if value and cell.startswith(("-", "−")):
            raise InputError(f"the count {quote(cell)} is negative. {_FIX}")
        if value > LARGEST_COUNT:
            raise InputError(f"the count {quote(cell)} is too large. Correct it.")
        if not value.is_integer():
            raise InputError(f"the count {quote(cell)} is a fraction. {_FIX}")
        return int(value)

    def _magnitude(self, cell: str, digits: str) -> float:
        if round_thousand := _ROUND_THOUSAND.fullmatch(digits):
            whole, mark = round_thousand.groups()
            if mark in self._decimal_marks:
                return float(whole)
            if mark in self._unclear_marks:
                raise InputError(
                    f"the count {quote(cell)} may be {whole} or {whole}000. {_PLAINLY}"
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
        raise InputError(f"the count {problem}. {_FIX}")

    def _note_marks(self, cell: str, group: str | None, point: str | None) -> None:
        groups = self._group_marks | ({group} & {".", ","})
        points = self._decimal_marks | ({point} & {".", ","})
        if len(groups) > 1 or groups & points:
            raise InputError(f"the count {quote(cell)} uses '.' or ',' differently. {_PLAINLY}")
        self._group_marks, self._decimal_marks = groups, points
