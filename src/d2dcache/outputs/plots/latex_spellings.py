"""How pdflatex prints a character with no package. The commands are those of LaTeX's kernel."""

import re
import unicodedata


def _commands(pairs: str) -> dict[str, str]:
    """Each word is a character, followed by the name of its command."""
    return {pair[0]: f"\\{pair[1:]}" for pair in pairs.split()}


_TEXT = {
    **{char: char for char in "ßæÆœŒøØłŁı¡¿–—‘’“”…†‡§¶•©®™°£€¥¢‰"},
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **dict.fromkeys("‐‑‒", "-"),
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    # At the start of a row, the \\ before them would take these for its own.
    "[": "{[}",
    "*": "{*}",
}
_IN_T1 = _commands(
    "ðdh ÐDH þth ÞTH đdj ĐDJ «guillemotleft »guillemotright ‹guilsinglleft ›guilsinglright "
    "„quotedblbase ‚quotesinglbase"
)
"""The default encoding lacks these and the ogonek, but the kernel knows T1 too."""
_MATH = {
    **{"−": "-", "∕": "/", "∶": ":", "′": "'", "″": "''", "ο": "o"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", (rf"\mathrm{{{c}}}" for c in "ABEZHIKMNOPTX"), strict=True)),
    **_commands("""
        ςvarsigma ϵepsilon ϕphi ϑvartheta ϖvarpi ϱvarrho ȷjmath ℓell ℏhbar ℵaleph ℘wp ℜRe ℑIm
        ∂partial ∞infty ∅emptyset ∇nabla ∆Delta √surd ∠angle ⊤top ⊥bot ⟂perp ∀forall ∃exists ¬neg
        ♭flat ♮natural ♯sharp ♣clubsuit ♢diamondsuit ♡heartsuit ♠spadesuit ∑sum ∏prod ∐coprod ∫int
        ∮oint ⋁bigvee ⋀bigwedge ⋂bigcap ⋃bigcup ⨁bigoplus ⨂bigotimes ±pm ∓mp ×times ÷div ·cdot ⋅cdot
        ∗ast ⋆star ★star ∘circ ◦circ ∙bullet ◯bigcirc ⋄diamond △triangle ▽bigtriangledown
        ◁triangleleft ▷triangleright ∧wedge ∨vee ∩cap ∪cup ⊓sqcap ⊔sqcup ⊎uplus ∖setminus ≀wr ⊕oplus
        ⊖ominus ⊗otimes ⊘oslash ⊙odot ≤leq ≥geq ⩽leq ⩾geq ≦leq ≧geq ≪ll ≫gg ≺prec ≻succ ⪯preceq
        ⪰succeq ≈approx ∼sim ≃simeq ≅cong ≡equiv ≍asymp ≐doteq ∝propto ∈in ∉notin ≠neq ∋ni ⊂subset
        ⊃supset ⊆subseteq ⊇supseteq ⊑sqsubseteq ⊒sqsupseteq ∣mid ∥parallel ‖Vert ⊢vdash ⊣dashv
        ⊨models ⋈bowtie ←leftarrow →rightarrow ↑uparrow ↓downarrow ↔leftrightarrow ↕updownarrow
        ⇐Leftarrow ⇒Rightarrow ⇑Uparrow ⇓Downarrow ⇔Leftrightarrow ⇕Updownarrow ↗nearrow ↘searrow
        ↖nwarrow ↙swarrow ↦mapsto ↩hookleftarrow ↪hookrightarrow ⇌rightleftharpoons ⟵longleftarrow
        ⟶longrightarrow ⟸Longleftarrow ⟹Longrightarrow ⟺Longleftrightarrow ⟨langle ⟩rangle ⌈lceil
        ⌉rceil ⌊lfloor ⌋rfloor ⋯cdots ⋮vdots ⋱ddots
    """),
    **{"≜": r"\stackrel{\triangle}{=}", "≔": ":="},
}
_ACCENTS = {
    unicodedata.lookup(f"COMBINING {name}"): commands
    for name, commands in {
        "GRAVE ACCENT": ("`", "grave"),
        "ACUTE ACCENT": ("'", "acute"),
        "CIRCUMFLEX ACCENT": ("^", "hat"),
        "TILDE": ("~", "tilde"),
        "MACRON": ("=", "bar"),
        "OVERLINE": ("=", "bar"),
        "BREVE": ("u", "breve"),
        "DOT ABOVE": (".", "dot"),
        "DIAERESIS": ('"', "ddot"),
        "RING ABOVE": ("r", "mathring"),
        "CARON": ("v", "check"),
        "DOUBLE ACUTE ACCENT": ("H", ""),
        "RIGHT ARROW ABOVE": ("", "vec"),
        "DOT BELOW": ("d", ""),
        "COMMA BELOW": ("textcommabelow", ""),
        "CEDILLA": ("c", ""),
        "MACRON BELOW": ("b", ""),
        "OGONEK": ("k", ""),
    }.items()
}
"""Each one's command in text and in a formula."""
_ABOVE = 230
"""Unicode's combining class."""
_STRUCK_OUT = "\N{COMBINING LONG SOLIDUS OVERLAY}"
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_ALPHABETS = {"ITALIC": "mathit", "BOLD": "mathbf", "SCRIPT CAPITAL": "mathcal"}


def spelt(letter: str) -> str | None:
    """For a character with the accents that follow it. None if pdflatex cannot print it."""
    if letter in _MATH:
        return f"${_MATH[letter]}$"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base in "ij" and _ABOVE in map(unicodedata.combining, marks):
        base = "ı" if base == "i" else "ȷ"
    spelling = None if marks and base in _IN_T1 else _bare(base)
    for mark in sorted(marks, key=lambda mark: unicodedata.combining(mark) != _ABOVE):
        spelling = spelling and _accented(spelling, mark)
    return spelling and (_in_t1(spelling) if r"\k{" in spelling else spelling)


def _in_t1(spelling: str) -> str:
    return rf"{{\fontencoding{{T1}}\selectfont{spelling}}}"


def _accented(spelling: str, mark: str) -> str | None:
    inner = spelling[1:-1] if spelling.startswith("$") else rf"\mbox{{{spelling}}}"
    if mark == _STRUCK_OUT:
        return rf"$\not\mathrel{{{inner}}}$"
    in_text, in_formula = _ACCENTS.get(mark, ("", ""))
    # In text, an accent stands above a single letter only.
    if in_text and (len(spelling) == 1 or unicodedata.combining(mark) != _ABOVE):
        return f"\\{in_text}{{{spelling}}}"
    return f"$\\{in_formula}{{{inner}}}$" if in_formula else None


def _bare(char: str) -> str | None:
    """For a character without accents."""
    if char in _TEXT or " " <= char <= "~":
        return _TEXT.get(char, char)
    if char in _IN_T1:
        return _in_t1(_IN_T1[char])
    if char in _MATH:
        return f"${_MATH[char]}$"
    name = unicodedata.name(char, "").replace("LAMDA", "LAMBDA")
    if "Α" <= char <= "ω" and (greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", name)):
        return f"$\\{greek[2].lower() if greek[1] == 'SMALL' else greek[2].capitalize()}$"
    return _variant(char, name)


def _variant(char: str, name: str) -> str | None:
    """For what Unicode defines as a form of other characters, such as ², ½, ℃ and 𝒩."""
    kind = unicodedata.decomposition(char).partition(" ")[0]
    plain = unicodedata.normalize("NFKC", char)
    if kind == "<fraction>":
        return r"$\frac{{{}}}{{{}}}$".format(*plain.split("\N{FRACTION SLASH}"))
    if kind == "<font>":
        alphabet = re.fullmatch(r"(?:MATHEMATICAL )?(ITALIC|BOLD|SCRIPT CAPITAL)( \w+){1,2}", name)
        if not (alphabet and plain.isascii()):
            return None
        return f"$\\{_ALPHABETS[alphabet[1]]}{{{plain}}}$"
    if kind in _SCRIPTS and re.fullmatch("[0-9A-Za-z+−=()]", plain):
        return f"${_SCRIPTS[kind]}{_MATH.get(plain, plain)}$"
    if kind in ("<compat>", "<noBreak>") and all(parts := list(map(spelt, plain))):
        return "".join(filter(None, parts))
    return None
