"""Open a request file, packed or not, as bytes or as lines of text."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from importlib import import_module
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from d2dcache.errors import InputError
from d2dcache.support.text import decode_stream, line_blocks, quote

SAMPLE_LINES = 2000
# Real logs pack about twentyfold, and one line repeated without end 300-fold or more.
MAX_UNPACKED_RATIO = 200
ALWAYS_UNPACKED_BYTES = 250_000_000
DAMAGE = (EOFError, OSError, NotImplementedError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_CHUNK = 1 << 16
_CONTROL_CHARACTER = re.compile(r"\x00+|[\x01-\x08\x0e-\x19\x1c-\x1f]")
_DOCUMENT = re.compile(
    rb"%PDF-|\x93NUMPY|PK\x03\x04|\xd0\xcf\x11\xe0|.{257}ustar[ \x00]", re.DOTALL
)
_OFFICE_MEMBERS = {"xl/workbook.xml", "[Content_Types].xml", "mimetype"}
_zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


class Source:
    """A file that can be read from its start any number of times, until `stack` closes."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self.path = path
        self._stack = stack
        start = stack.enter_context(path.open("rb")).read(10)
        self.packing = next((p for p, (mark, _) in _PACKINGS.items() if re.match(mark, start)), "")
        if self.packing:
            problem = f"the {self.packing} data is cut off or damaged. Copy the file again."
            stack.enter_context(refusing([*DAMAGE, _zstd.ZstdError], problem))
        if self.packing == "zip" and _OFFICE_MEMBERS & set(zipfile.ZipFile(path).namelist()):
            self.packing = ""  # An office document is a zip only on the inside.
        self._bar = None
        if sys.stderr.isatty():
            size, tqdm = path.stat().st_size, import_module("tqdm").tqdm
            bar = tqdm(desc=quote(path.name), total=size, unit="B", unit_scale=True, leave=False)
            self._bar = stack.enter_context(bar)
        self.start = self.binary().read(_CHUNK)
        self.damaged_lines: set[int] = set()

    def binary(self) -> IO[bytes]:
        file = self._stack.enter_context(self.path.open("rb"))
        return io.BufferedReader(_Unpacker(file, self.packing, self._bar), _CHUNK)

    def seekable(self) -> IO[Any]:
        """For formats whose index is at their end."""
        if self.packing:
            return io.BytesIO(self.binary().read())
        return self._stack.enter_context(self.path.open("rb"))

    def text(self) -> IO[str]:
        return decode_stream(self.binary(), self.start)

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(line_blocks(self.text(), self.damaged_lines))

    @cached_property
    def start_text(self) -> str:
        text = self.text()
        chunks = (chunk.lstrip("\0") for chunk in iter(lambda: text.read(_CHUNK), ""))
        return next(filter(None, chunks), "") + text.read(_CHUNK)

    @cached_property
    def sample(self) -> list[str]:
        """The first lines, from which the layout is judged."""
        return list(islice(self.lines(), SAMPLE_LINES))

    @property
    def is_text(self) -> bool:
        """A tenth of random bytes are control characters, but a few may be damage."""
        if _DOCUMENT.match(self.start) or (self.start.startswith(b"\0") and not self.start_text):
            return False
        text = self.start_text[:_CHUNK]
        return len(_CONTROL_CHARACTER.findall(text)) <= max(3, len(text) / 25)


@contextmanager
def refusing(errors: Iterable[type[Exception]], problem: str) -> Iterator[None]:
    """Turn a library's errors into a refusal."""
    try:
        yield
    except tuple(errors) as error:
        raise (error if isinstance(error, InputError) else InputError(problem)) from None


def check_unpacked_size(unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > max(ALWAYS_UNPACKED_BYTES, MAX_UNPACKED_RATIO * packed_bytes):
        raise InputError(
            f"it unpacks to more than {ALWAYS_UNPACKED_BYTES // 10**6} MB and {MAX_UNPACKED_RATIO} "
            "times its size. If that is right, unpack it first."
        )


def _only_member(file: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(file)
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)\.[^/]*$", name)]
    if len(names) != 1:
        raise InputError(
            f"the zip holds {len(names)} files instead of one. Unpack it, and name those to read."
        )
    with refusing([RuntimeError], f"{quote(names[0])} is locked or oddly packed. Unpack it first."):
        return archive.open(names[0])


_PACKINGS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh\d(1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[P-_]\*M\x18", _zstd.open),
    "zip": (rb"PK(\x03\x04|\x05\x06)", _only_member),
}


class _Unpacker(io.RawIOBase):
    """The unpacked bytes, within the limit on their size."""

    def __init__(self, file: IO[bytes], packing: str, progress_bar: Any) -> None:
        self._file, self._bar = file, progress_bar
        self._unpacked_bytes = 0
        self._stream = _PACKINGS[packing][1](file) if packing else file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size: int = self._stream.readinto(buffer)  # type: ignore[union-attr]
        self._unpacked_bytes += size
        check_unpacked_size(self._unpacked_bytes, self._file.tell())
        if self._bar is not None:
            self._bar.update(self._file.tell() - self._bar.n)
        return size
