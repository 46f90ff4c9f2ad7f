"""How far the new points are, and how long the rest will take."""

import math
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from d2dcache.support.text import count_of

if TYPE_CHECKING:
    from tqdm import tqdm

LINE_EVERY_S = 15.0
_TRUST_IN_ESTIMATE_S = 5.0
"""The estimate counts for as much as this long a measurement of the real pace."""


class Status(NamedTuple):
    """How far one block is with its new points."""

    done: int
    new: int
    share_done: float
    """Of their work. It also grows while one long point is computed."""


Report = Callable[[Status], None]


def about(seconds: float) -> str:
    """Such as "40 s" or "3.5 hours": an estimate deserves no more digits."""
    for unit, unit_s, fewest in [
        ("years", 31_557_600, 2),
        ("days", 86_400, 2),
        ("hours", 3600, 1.5),
    ]:
        if seconds >= fewest * unit_s:
            return f"{float(f'{seconds / unit_s:.2g}'):,g} {unit}"
    if seconds >= 100:
        return f"{seconds / 60:.0f} min"
    return f"{5 * round(seconds / 5) if seconds > 20 else math.ceil(seconds)} s"


class Meter:
    """Shows points done and time left: as a bar on a terminal or in a notebook, else as lines.

    With `write`, the lines go there. Nothing is shown for the first `silent_s`. Nor does the
    meter begin when less work than that is left, as after the compiler has used up that time.
    """

    def __init__(
        self, expected_s: float, silent_s: float, write: Callable[[str], None] | None = None
    ) -> None:
        self._expected_s, self._write = expected_s, write or _to_stderr
        self._has_bar = not write and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._bar: tqdm | None = None
        self._next_line_at, self._least_left_s = time.monotonic() + silent_s, silent_s
        self._pace_from: tuple[float, float] | None = None
        """The time and the work left at the first progress. A queue or a compiler came before."""

    def update(self, done: int, new: int, expected_left_s: float) -> None:
        """`expected_left_s` is by the same estimate as `expected_s`."""
        now = time.monotonic()
        if not self._pace_from and expected_left_s < self._expected_s:
            self._pace_from = now, expected_left_s
        if now < self._next_line_at or expected_left_s < self._least_left_s:
            return
        self._least_left_s = -math.inf
        left = about(expected_left_s * self._slowness(now, expected_left_s))
        text = f"{done:,} of {count_of(new, 'new point')} done; about {left} left"
        if self._has_bar:
            self._draw(1 - expected_left_s / self._expected_s, text)
        else:
            self._write(text)
            self._next_line_at = now + LINE_EVERY_S

    def clear(self) -> None:
        """Free the terminal's last line until the next update."""
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _slowness(self, now: float, expected_left_s: float) -> float:
        """Real seconds for each expected one."""
        since, left_then_s = self._pace_from or (now, expected_left_s)
        worked_s = max(left_then_s - expected_left_s, 0)
        return (now - since + _TRUST_IN_ESTIMATE_S) / (worked_s + _TRUST_IN_ESTIMATE_S)

    def _draw(self, share_done: float, text: str) -> None:
        if self._bar is None:
            from tqdm import tqdm

            layout = "{percentage:3.0f}%|{bar}| {desc}"
            self._bar = tqdm(desc=text, total=1, bar_format=layout, leave=False, miniters=0)
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(min(max(share_done, 0), 1) - self._bar.n)


def _to_stderr(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
