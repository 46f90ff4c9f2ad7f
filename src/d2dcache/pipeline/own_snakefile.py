"""Which Snakefile `d2dcache run` gives to Snakemake. Snakefiles are read here, and never run."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_USUAL_PLACES = ("Snakefile", "snakefile", "workflow/Snakefile", "workflow/snakefile")
"""In the order in which Snakemake looks."""
_COMMENT = re.compile(r"^\s*#.*|\s#[^'\"\n]*$", re.MULTILINE)
_INCLUDE = re.compile(r"^\s*include\s*:\s*(.*\S)", re.MULTILINE)
_LITERAL = re.compile(r"""(["'])([^"']*)\1,?""")
_OUR_RULES = re.compile(r"^\s*(from|import) d2dcache\b.*study\.smk", re.MULTILINE | re.DOTALL)
_MODULE = re.compile(r"^\s+snakefile\s*:\s*(.*\S)", re.MULTILINE)
_IN_OUR_RULES = "d2d_start.load_plan("


def study_snakefile(*folders: Path) -> Path | None:
    """The Snakefile of the first of these folders that has one which includes d2dcache's rules.

    A workflow that has them as a module is no study, since its config is not a study's.
    """
    places = ([folder / place for place in _USUAL_PLACES] for folder in dict.fromkeys(folders))
    snakefiles = [path for paths in places for path in list(filter(Path.is_file, paths))[:1]]
    if found := next((path for path in snakefiles if _leads_to_our_rules(path, _INCLUDE)), None):
        return found
    for path in snakefiles:
        if _leads_to_our_rules(path, _INCLUDE, _MODULE):
            note = "uses d2dcache as a module, so `d2dcache run` leaves it out"
            print(f"Note: {path} {note}. Run it with `snakemake`.", file=sys.stderr)
    return None


def _leads_to_our_rules(snakefile: Path, *directives: re.Pattern[str]) -> bool:
    unread, seen = [snakefile], set[Path]()
    while unread:
        if (path := unread.pop().resolve()) in seen:
            continue
        seen.add(path)
        with suppress(OSError):
            text = _COMMENT.sub("", path.read_text(encoding="utf-8", errors="replace"))
            if _IN_OUR_RULES in text:
                return True
            for value in _values_of(directives, text):
                if literal := _LITERAL.fullmatch(value):
                    unread.append(path.parent / literal[2])
                elif _OUR_RULES.search(text) and _may_name_our_rules(value, text):
                    return True
    return False


def _values_of(directives: tuple[re.Pattern[str], ...], text: str) -> Iterator[str]:
    return (value for directive in directives for value in directive.findall(text))


def _may_name_our_rules(expression: str, text: str) -> bool:
    """Directly, through a variable, or on the lines behind an opening bracket."""
    definitions = re.findall(r"^\s*(\w+)\s*=.*study\.smk", text, re.MULTILINE)
    names = set(re.findall(r"\w+", expression))
    is_direct = "study.smk" in expression or expression.endswith("(")
    return is_direct or not names.isdisjoint(definitions)
