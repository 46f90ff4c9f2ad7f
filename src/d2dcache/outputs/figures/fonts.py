"""Fonts for the characters in users' names that the figures' own font lacks."""

import json
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.patheffects import Normal
from matplotlib.text import Text

from d2dcache.inputs.config.schema import Config
from d2dcache.support.text import quote

FAMILY = "DejaVu Sans"
_PLACEHOLDERS = "Last Resort High-Efficiency"
"""From Matplotlib 3.11 on, a font with a box for every character. Named, it draws them silently."""


@cache
def _is_truetype(path: str) -> bool:
    """Whatever the file's suffix. Only TrueType outlines come with version 1 of the table maxp."""
    with suppress(OSError, RuntimeError, ValueError):
        limits = FT2Font(path).get_sfnt_table("maxp")
        return limits is not None and limits["version"][0] == 1
    return False


def _is_regular(path: str) -> bool:
    with suppress(OSError, RuntimeError):
        return FT2Font(path).style_name in ("Regular", "Book", "Roman", "Normal")
    return False


@cache
def _installed() -> list[str]:
    """Matplotlib's own list misses the fonts that were installed after its first use."""
    paths = sorted(font_manager.findSystemFonts())
    paths.sort(
        key=lambda path: (not _is_regular(path), not _is_truetype(path), "sans" not in path.lower())
    )
    return [font_manager.findfont(FAMILY), *paths]


@cache
def _characters_of(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        if font.scalable and "lastresort" not in font.family_name.lower().replace(" ", ""):
            return frozenset(font.get_charmap())
    return frozenset()


@cache
def _family_with(char: str) -> str | None:
    if ord(char) in _characters_of(font_manager.findfont(FAMILY)):
        return FAMILY
    for path in _installed():
        if ord(char) in _characters_of(path):
            with suppress(OSError, RuntimeError, NotImplementedError):
                font_manager.fontManager.addfont(path)
                return FT2Font(path).family_name
    return None


def _beyond_ascii(words: str) -> list[str]:
    return [char for char in dict.fromkeys(words) if not char.isascii()]


def lend_fonts(artist: Artist) -> None:
    """Let each text of the artist fall back on installed fonts that have its characters."""
    for text in artist.findobj(Text):
        families = [_family_with(char) for char in _beyond_ascii(text.get_text())]
        if None in families and _PLACEHOLDERS in font_manager.get_font_names():
            families.append(_PLACEHOLDERS)
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families)])))
        lent = [font_manager.FontProperties(family=[family]) for family in families if family]
        if not all(_is_truetype(font_manager.findfont(font)) for font in lent):
            # Matplotlib would embed a CFF font as TrueType. With an effect, it draws outlines.
            text.set_path_effects([Normal()])


def width_em(words: str) -> float:
    """Of one line of text, in font sizes."""
    return sum(map(_char_width_em, words))


@cache
def _char_width_em(char: str) -> float:
    path = font_manager.findfont(FAMILY)
    if ord(char) not in _characters_of(path):
        return 1.15  # as wide as a placeholder, and wider than a Chinese character
    font = FT2Font(path)
    font.set_size(1, 72 * 64)
    return font.load_char(ord(char)).linearHoriAdvance / 2**16 / 64


def missing_font(texts: Iterable[str]) -> str | None:
    """The warning, if no installed font has some of their characters."""
    missing = "".join(char for char in _beyond_ascii("".join(texts)) if not _family_with(char))
    if not missing:
        return None
    return (
        f"No installed font has {quote(missing)}, so figures show boxes there. Install a font "
        "that has it, such as WenQuanYi Micro Hei for Chinese, and draw again with "
        "`d2dcache plot`; or give another name under labels."
    )


def users_words(config: Config) -> list[str]:
    """All of a study's that a figure can show."""
    names = [config.labels.get(policy, policy) for policy in config.axes["policy"]]
    options = {axis.rpartition(".")[2]: values for axis, values in config.sweep_axes.items()}
    on_axes = [
        label or "" for plot in config.plots.values() for label in (plot.xlabel, plot.ylabel)
    ]
    return [*names, *config.variants, json.dumps(options, ensure_ascii=False), *on_axes]
