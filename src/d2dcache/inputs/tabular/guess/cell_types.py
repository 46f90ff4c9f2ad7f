"""What the cells of a column look like."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from d2dcache.inputs.tabular.guess.column_names import is_missing_value

MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(
    r"\[?(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])(\d\d?|[a-z]{3})\3\d{2,4})(?!\d)|\d{4}年\d+月\d*日?$"
    rf"|(\w+, )?(\d\d? ({MONTHS})\w*|({MONTHS})\w* \d\d?,) \d{{4}}$",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(^|[\sT]|\d{4}:)\[?\d\d?:\d\d(?P<seconds>:\d\d([.,]\d+)?)?(?!:?\w*:\w*:)")
# Unix times from 2001 to 2039 in seconds to nanoseconds.
_UNIX_TIME = re.compile(r"(1\d|2[01])\d{8}(\d{3}){0,3}([.,]\d+)?")
_DIGIT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,2}(?P<seconds>\d\d)??")
_TRAITS = [re.compile(pattern).search for pattern in (r"\d", r"^\S*$", r"/", r"^[^#]")]
_CLOCK_RANGES = (7.8e8, 2.2e9), (1.243e17, 1.386e17)  # Seconds since 1970, and 100 ns since 1601.
_LONGEST_TIME = 64
# A trait of fewer cells than this may be chance.
_MIN_CELLS_FOR_TRAIT = 3
_MIN_RATINGS = 100

is_number = re.compile(r"[-+−]?\d+([.,'’\s]\d{2,3})*([.,]\d+)?([eE][-+]?\d+)?").fullmatch
is_plain_number = re.compile(r"\+?\d+(\.\d*)?([eE][-+]?\d+)?").fullmatch
is_percentage = re.compile(r"[\d.,]+\s?%").fullmatch
is_below_one = re.compile(r"0[.,]\d+|\d([.,]\d+)?[eE]-\d+").fullmatch
is_year = re.compile(r"(19|20)\d\d").fullmatch
is_address = re.compile(r"/\w|https?://").match
is_ip_address = re.compile(r"((25[0-5]|2[0-4]\d|1?\d?\d)(\.|$)){4}").fullmatch
is_arxiv_id = re.compile(r"\d\d(0[1-9]|1[0-2])\.\d{4,5}").fullmatch
is_method = re.compile("GET|HEAD|POST|PUT|DELETE", re.IGNORECASE).fullmatch
is_request_line = re.compile(r"[A-Z]+ \S.* [A-Z]+/\d[.\d]*").fullmatch
# True of "Player/7.1 (Linux)" and of its first word.
is_user_agent = re.compile(r'"?(?!HTTP/)[A-Za-z][\w-]+/\d+\.\d[\d.]*([\s+]|$)').match


def has_clock(cell: str) -> bool:
    """Whether the cell gives a time of day, rather than a message that mentions one."""
    is_long_date = len(cell) > 8 and _DIGIT_DATE.fullmatch(cell)
    is_clock = len(cell) <= _LONGEST_TIME and _CLOCK.search(cell)
    return bool(is_clock or _UNIX_TIME.fullmatch(cell) or is_long_date)


def are_regular(times: Sequence[str]) -> bool:
    """Whether the times are whole minutes, or a multiple of ten seconds apart."""
    seconds = set(map(_seconds, filter(None, times)))
    return seconds == {0} or (len(set(times)) > 1 and len({second % 10 for second in seconds}) == 1)


def _seconds(cell: str) -> float:
    """Past the minute."""
    if time := _CLOCK.search(cell) or _DIGIT_DATE.fullmatch(cell):
        return float((time["seconds"] or "0").lstrip(":").replace(",", "."))
    return float(f"{cell[:10]}.{re.sub('[.,]', '', cell[10:])}") % 60 if has_clock(cell) else 0


def is_time(cell: str) -> bool:
    return bool(_DATE.match(cell) or _DIGIT_DATE.fullmatch(cell)) or has_clock(cell)


def may_be_times(cells: Sequence[str], max_turns: float) -> bool:
    """Whether numbers are a clock's, or mostly move one way as a trace's seconds do."""
    steps = Counter((new > old) - (new < old) for old, new in pairwise(_plain_numbers(cells)))
    turns, moves = sorted((steps[1], steps[-1]))
    is_steady = moves > max(10, len(cells) / 2) and turns <= max_turns * moves
    return is_steady or are_ticks(cells)


def are_ticks(cells: Sequence[str]) -> bool:
    """Whether numbers are times from 1995 to 2039, as Unix or Windows counts them."""
    values = _plain_numbers(cells) or [0]
    return any(low < min(values) and max(values) < high for low, high in _CLOCK_RANGES)


def _plain_numbers(cells: Sequence[str]) -> list[float]:
    return [float(cell) for cell in cells if is_plain_number(cell)]


def magnitude(number: str) -> float:
    """The value of a whole number in any notation, without its sign."""
    return float(number if is_plain_number(number) else re.sub(r"\D", "", number))


def is_value(cell: str) -> bool:
    return bool(is_number(cell)) or is_time(cell)


def are_rising(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and cells == sorted(cells, key=float)


def are_ratings(cells: list[str]) -> bool:
    """Whether numbers are marks up to 10. Unlike such small counts, they pile up at the top."""
    values = _plain_numbers(cells)
    if len(values) < _MIN_RATINGS or sorted(values) in (values, values[::-1]):
        return False  # The first rows of a sorted table are no fair sample.
    return max(values) <= 10 and values.count(max(values)) > 2 * values.count(min(values))


def is_wording(cell: str) -> bool:
    """Whether the cell could be a name rather than a damaged number."""
    return re.match(r"[#%(\s]*[^\W\d]", cell) is not None and not is_missing_value(cell)


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    """A few bad cells must not change a column's kind, or their lines would go unreported."""
    filled = Counter(filter(None, cells))
    return 2 * sum(rows for cell, rows in filled.items() if test(cell)) >= max(1, filled.total())


def stands_out(cell: str, others: Sequence[str]) -> bool:
    """Whether the cell is wording unlike all others, as a header above ids or URLs is."""
    others = [other for other in others if not is_missing_value(other)]
    if not others or not is_wording(cell):
        return False
    if all(map(is_number, others)):
        return True
    return len(others) >= _MIN_CELLS_FOR_TRAIT and any(
        not has(cell) and all(map(has, others)) for has in _TRAITS
    )
