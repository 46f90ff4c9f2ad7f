"""Text and numbers for LaTeX, with no package but the kernel."""

import math
import re
import unicodedata
from collections.abc import Sequence

_SPELLINGS = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # At the start of a row, the \\ before them would take these for its own.
    "[": "{[}",
    "*": "{*}",
}
_MATH = {
    **{"−": "-", "±": r"\pm", "×": r"\times", "·": r"\cdot", "≤": r"\leq", "≥": r"\geq"},
    **{"≈": r"\approx", "≠": r"\neq", "∞": r"\infty", "→": r"\rightarrow", "′": "'"},
    **{"ς": r"\varsigma", "ο": "o", "ϵ": r"\epsilon", "ϕ": r"\phi", "µ": r"\mu", "ℓ": r"\ell"},
    **{raised: f"^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: f"_{digit}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", (rf"\mathrm{{{c}}}" for c in "ABEZHIKMNOPTX"), strict=True)),
}
_DIGITS = 4


def _spelt(char: str) -> str:
    if char in _MATH:
        return f"${_MATH[char]}$"
    name = unicodedata.name(char, "").replace("LAMDA", "LAMBDA")
    if "Α" <= char <= "ω" and (greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", name)):
        return f"$\\{greek[2].lower() if greek[1] == 'SMALL' else greek[2].capitalize()}$"
    return _SPELLINGS.get(char, char)


def text(words: str) -> str:
    """It prints as typed. Other scripts than Latin and Greek stay as they are, in UTF-8."""
    spelt = "".join(map(_spelt, unicodedata.normalize("NFC", words)))
    return re.sub(r"([-'])(?=\1)", r"\1{}", spelt)  # -- would become a dash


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


def row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
