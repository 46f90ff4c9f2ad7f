"""Digests of source code and inputs, so that results follow the code that made them."""

import ast
import hashlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

DATASET_WRITERS = ("d2dcache", "numpy", "scipy", "numba", "xarray", "netCDF4")
"""The packages whose version can change the bytes of a study.nc."""

_PACKAGE = Path(__file__).parents[1]
_SOURCE_SUFFIXES = {".py", ".csv", ".html", ".css"}
_WORDS = {"description", "explanation", "label", "summary"}
"""Keyword arguments with these names hold words for people, and must never change a number."""


@cache
def source_digest(*parts: str) -> str:
    """A digest of these files and folders of the package, for results that hold their words."""
    return _digest(_sources(parts))


@cache
def formula_digest(*parts: str, without: str = "") -> str:
    """A digest of what these files and folders compute, for results that are only numbers.

    Comments, docstrings, layout, error messages and _WORDS do not count. Parsing would take each
    job a tenth of a second, so the digest is kept beside Python's own compiled files.
    """
    sources = {name: text for name, text in _sources(parts).items() if name != without}
    memo = _PACKAGE / "__pycache__" / f"{_digest(sources | _sources(['support/digests.py']))}.txt"
    with suppress(OSError, ValueError):
        if len(known := memo.read_text()) == 64:
            return known
    digest = _digest({name: _formulas(name, text) for name, text in sources.items()})
    with suppress(OSError):
        memo.write_text(digest)
    return digest


def _sources(parts: Iterable[str]) -> dict[str, bytes]:
    """The content of each file, by its name in the package, and with Unix line ends."""
    sources = {}
    for root in (_PACKAGE / part for part in parts):
        for path in sorted(root.rglob("*")) if root.is_dir() else [root]:
            name = path.relative_to(_PACKAGE).as_posix()
            if path.suffix in _SOURCE_SUFFIXES and "/." not in name:  # an editor's copy
                sources[name] = path.read_bytes().replace(b"\r\n", b"\n")
    return sources


def _digest(sources: Mapping[str, bytes]) -> str:
    return hashlib.sha256(b"".join(n.encode() + text for n, text in sources.items())).hexdigest()


def _formulas(name: str, text: bytes) -> bytes:
    if not name.endswith(".py"):
        return text
    return ast.unparse(_WithoutWords().visit(ast.parse(text, name))).encode()


class _WithoutWords(ast.NodeTransformer):
    """Removes from a module's syntax tree all that only people read."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise(exc=getattr(node.exc, "func", node.exc), cause=None)

    def visit_keyword(self, node: ast.keyword) -> ast.AST | None:
        return None if node.arg in _WORDS else self.generic_visit(node)


@cache
def library_version(name: str) -> str:
    return version(name)


def fingerprint(files: Iterable[Path]) -> str:
    """A digest of their paths and their content."""
    digest = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            digest.update(bytes(path.resolve()) + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def digest_of(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]
