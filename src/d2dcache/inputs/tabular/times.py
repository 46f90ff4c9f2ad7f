"""Parse the times of requests, as numbers that put them in order."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import lru_cache, partial

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess.cell_types import MONTHS
from d2dcache.inputs.tabular.reading_keys import TIME_KEY
from d2dcache.support.text import quote

_Parser = Callable[[str], float]

_DATES = (
    "%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y",
    "%d %b %Y", "%d %b %y", "%b %d %Y", "%Y %m", "%b %Y",
    "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%y.%m.%d", "%y.%d.%m",
)  # fmt: skip
# Dots stay between the numbers, since a date with dots never starts with the month.
_DATE_PART = re.compile(rf"\d+(?:\.\d+)*|{MONTHS}", re.IGNORECASE)
_MIDNIGHT = re.compile(r" 00:00:00 (?=\d\d:)")
_DATE_AND_CLOCK = re.compile(
    r"\[?(?P<date>.*?)([ :]+(?P<hour>\d\d?)(?P<rest>:\d\d[\d:.]*)"
    r" ?((?P<half>[AP]M)|(?P<zone>Z|[-+][\d:]+)|GMT|UTC)?(?P<year> \d{4})?)?\]?",
    re.IGNORECASE,
)


def time_parser(sample: Sequence[str]) -> _Parser:
    """The one notation that fits most of the sample. The parser raises ValueError for others."""
    cells = list(dict.fromkeys(filter(None, sample))) or [""]
    parsers: list[_Parser] = [_number, _iso, *(partial(_laid_out, date) for date in _DATES)]

    def fitting(parse: _Parser, cells: list[str]) -> int:
        return sum(not math.isnan(time_or_nan(parse, cell)) for cell in cells)

    parsers = [parse for parse in parsers if fitting(parse, cells[:: max(1, len(cells) // 3)])]
    if not parsers:
        fix = "Write it like 2025-03-03 10:00:01, or name two columns, as in [date, time]."
        raise InputError(f"{quote(cells[0])} in {TIME_KEY} is not a time with a date. {fix}")
    fits = [fitting(parse, cells) for parse in parsers] if parsers[1:] else [0]
    best = [parse for parse, fit in zip(parsers, fits, strict=True) if fit == max(fits)]
    if len(best) > 1 and best[0] not in (_number, _iso):
        raise InputError(
            f"{quote(cells[0])} may start with the day or the month. Write it like 2025-03-03, "
            f"or remove {TIME_KEY} if the file is in order."
        )
    return _number if best[0] is _number else lru_cache(4096)(best[0])


def time_or_nan(parse: _Parser, cell: str) -> float:
    try:
        return parse(cell)
    except ValueError:
        return math.nan


def _number(cell: str) -> float:
    if "_" in cell or not math.isfinite(value := float(cell)):  # To Python, 1_29 is 129.
        raise ValueError(cell)
    return value


def _iso(cell: str) -> float:
    """A time without a zone is UTC, so that the result does not depend on the machine."""
    # A workbook's date comes with midnight, also if the time is in the next column.
    time = datetime.fromisoformat(_MIDNIGHT.sub(" ", cell).removesuffix(" UTC"))
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def _laid_out(layout: str, cell: str) -> float:
    if not (time := _DATE_AND_CLOCK.fullmatch(cell)):
        raise ValueError(cell)
    hour = int(time["hour"] or 0)
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"].upper() == "PM")
    day = _day(time["date"] + (time["year"] or ""), layout)
    return _iso(f"{day}T{hour:02}{time['rest'] or ':00'}{time['zone'] or ''}")


@lru_cache(4096)
def _day(date: str, layout: str) -> str:
    """Whatever stands between the parts, as in "Fri, 21-Feb-25"."""
    return datetime.strptime(" ".join(_DATE_PART.findall(date)), layout).date().isoformat()
