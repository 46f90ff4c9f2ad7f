"""Text and numbers for LaTeX, with no package but the kernel."""

import math
import re
import unicodedata
from collections.abc import Sequence

from d2dcache.outputs.plots.latex_spellings import spelt

_DIGITS = 4
_WIDTHS_EM = {
    char: width
    for width, chars in {
        0.25: ",.",
        0.28: "/:;ijlt",
        0.35: " |!'()-I[]`fr",
        0.39: "Js",
        0.45: "?acez",
        0.5: "#*0123456789_bdghknopquvxy",
        0.62: '"$+\\^{}~EFLPSTZ',
        0.73: "ABCDGHKNOQRUVXYw",
        0.83: "<=>&m",
        0.95: "%@MW",
        1.6: "…⋯⋱↩↪⨁⨂∑∏∐≔",
        2.1: "⟵⟶⟸⟹⟺",
    }.items()
    for char in chars
}
"""No less than those of Times, which is the font of IEEEtran. Other symbols count as 1.1 em."""
_DIGIT_EM, _POINT_EM, _MINUS_EM, _TIMES_TEN_EM, _RAISED = 0.532, 0.296, 0.827, 2.43, 0.88
"""In a formula, whose font is Computer Modern."""


def _letters(words: str) -> list[str]:
    """Each character with the accents that follow it. White space of any kind is one blank."""
    letters: list[str] = []
    for char in unicodedata.normalize("NFC", re.sub(r"\s+", " ", words)):
        if letters and unicodedata.combining(char):
            letters[-1] += char
        else:
            letters.append(char)
    return letters


def text(words: str) -> str:
    """It prints as typed. What pdflatex cannot print stays in UTF-8, for a document that can."""
    spelling = "".join(spelt(letter) or _kept(letter) for letter in _letters(words))
    return re.sub(r"([-'])(?=\1)", r"\1{}", spelling)  # -- would become a dash


def _kept(letter: str) -> str:
    """An accent must not keep a character such as % from being escaped."""
    return (spelt(letter[0]) or letter[0]) + letter[1:]


def unprintable(words: str) -> str:
    """The characters that stop pdflatex unless the document is set up for them."""
    return "".join(dict.fromkeys(letter for letter in _letters(words) if not spelt(letter)))


def text_width_em(words: str) -> float:
    """An upper bound. An accent takes no room."""
    return sum(map(_letter_width_em, _letters(words)))


def _letter_width_em(letter: str) -> float:
    base = unicodedata.normalize("NFD", letter)[0]
    is_variant = unicodedata.decomposition(base)  # such as ² or ℃
    return _WIDTHS_EM.get(
        base, 1.3 * len(unicodedata.normalize("NFKC", base)) if is_variant else 1.1
    )


def number_width_em(formula: str) -> float:
    """For what `number` and `numbers` return."""
    mantissa, _, exponent = formula.partition(r" \times 10^")

    def width_em(part: str) -> float:
        digits = sum(map(str.isdigit, part))
        return _DIGIT_EM * digits + _POINT_EM * part.count(".") + _MINUS_EM * part.count("-")

    return width_em(mantissa) + (_TIMES_TEN_EM + _RAISED * width_em(exponent) if exponent else 0)


def numbers(values: Sequence[float]) -> list[str]:
    """With equally many decimals, so that a column lines up. What does not exist is a dash."""
    sizes = [abs(value) for value in values if value and math.isfinite(value)] or [1]
    if max(sizes) >= 1e6 or min(sizes) < max(max(sizes) / 1e3, 1e-4):
        return [number(value, _DIGITS) for value in values]
    decimals = max(_DIGITS - 2 - math.floor(math.log10(min(sizes))), 0)
    return [f"${value:.{decimals}f}$" if math.isfinite(value) else "--" for value in values]


def number(value: float, digits: int = 10) -> str:
    if not math.isfinite(value):
        return "--"
    mantissa, _, exponent = f"{value:.{digits if abs(value) < 1e6 else _DIGITS}g}".partition("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"
