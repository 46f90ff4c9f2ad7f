"""What the opening pictures share: a grid of tiles with text, its title, and the note below it."""

import textwrap
from collections.abc import Iterable, Mapping

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from d2dcache.outputs.figures import style
from d2dcache.outputs.labels import describe, name_of
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.rankings import Contest
from d2dcache.study.variables import coordinate
from d2dcache.support.arrays import Floats

ROW_IN = 0.17
_LETTERS_IN_A_NOTE = 56


def tint(colour: str, strength: float) -> tuple[float, float, float]:
    """The colour mixed with white. At the strength 0 it is white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def draw_tiles(panel: Axes, colours: Floats, texts: Mapping[tuple[int, float], str]) -> None:
    """`colours` is [row, column, RGB], from the top left. `texts` are by row and column."""
    panel.pcolormesh(colours, edgecolors="white", linewidth=0.8)
    for (row, column), text in texts.items():
        where = column + 0.5, row + 0.55
        panel.text(*where, text, ha="center", va="center", fontsize=style.SMALL_PT, in_layout=False)
    panel.set(xlim=(0, colours.shape[1]), ylim=(len(colours), 0), xticks=[])
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    panel.grid(False)


def title_of(subject: str, contest: Contest, answer: Answer) -> str:
    """The subject, and the values that all settings share."""
    fixed = {axis: values[0] for axis, values in contest.axes.items() if len(values) == 1}
    place = describe(answer.visible(fixed))
    return f"{subject}, at {place}" if place else subject


def axis_key(answer: Answer) -> str:
    """What the symbols of the axes stand for."""
    symbols = {
        name_of(axis): coordinate(axis).long_name for axis in answer.visible(answer.contest.axes)
    }
    meanings = (
        f"{s}: {name.removesuffix(s).strip()}" for s, name in symbols.items() if len(s) == 1
    )
    return "; ".join(meaning.replace(" ", "\N{NO-BREAK SPACE}") for meaning in meanings)


def wrapped_note(sentences: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(sentence, _LETTERS_IN_A_NOTE) for sentence in sentences)
