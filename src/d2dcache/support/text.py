"""Decode text files as editors and spreadsheets save them, and show their text safely."""

import codecs
import io
import re
import sys
from collections.abc import Iterator
from typing import IO

MAX_LINE_CHARACTERS = 1_000_000
_CHUNK = 1 << 13  # Small, so that a block's lines stay in the processor's cache.
_LEGACY_ENCODING = "cp1252"
_KEEP_BYTES = "d2dcache.keep_bytes"
# A character for every byte, so that distinct names stay distinct.
_LEGACY_CHARACTERS = "".join(
    bytes([byte]).decode(_LEGACY_ENCODING, "ignore") or chr(byte) for byte in range(256)
)
_NEXT_UTF_8 = re.compile(rb"[\xc2-\xf4](?:[\x80-\xbf]|\Z)")
# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def decode_text(raw: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or else the Windows code page. Never fails."""
    if encoding := _evident_encoding(raw):
        return raw.decode(encoding, _KEEP_BYTES)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode(_LEGACY_ENCODING, _KEEP_BYTES)


def decode_stream(stream: IO[bytes], start: bytes) -> IO[str]:
    """Like `decode_text`, but only the bytes that are not UTF-8 take the Windows code page.

    So a stray byte changes no other character. Every line ending becomes a newline.
    """
    return io.TextIOWrapper(stream, _evident_encoding(start) or "utf-8", _KEEP_BYTES)


def as_streamed(name: str) -> str:
    """A name from a config in a code page, as `decode_stream` reads the same bytes in a file."""
    if name.isascii() or not set(name) <= set(_LEGACY_CHARACTERS):
        return name
    return bytes(map(_LEGACY_CHARACTERS.index, name)).decode("utf-8", _KEEP_BYTES)


def line_blocks(text: IO[str], damaged: set[int]) -> Iterator[list[str]]:
    """The lines, many at a time, without their ends and the NULs that a crash leaves in a log.

    A line with NULs in its middle comes out blank, and its number is added to `damaged`.
    """
    rest, first_line = "", 1
    while block := rest + (chunk := text.read(_CHUNK)):
        has_nuls = "\0" in block
        lines = (re.sub("\0+", "\0", block) if has_nuls else block).split("\n")
        rest = lines.pop() if chunk else ""
        if len(rest) > MAX_LINE_CHARACTERS:
            raise OverflowError(f"a line has more than {MAX_LINE_CHARACTERS:,} characters")
        if has_nuls:
            lines = [line.strip("\0") for line in lines]
            damaged.update(n for n, line in enumerate(lines, first_line) if "\0" in line)
            lines = ["" if "\0" in line else line for line in lines]
        first_line += len(lines)
        yield lines


def printable(text: str) -> str:
    """With escapes in place of the characters that could steer a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def quote(text: str, max_length: int = 40) -> str:
    """A user's text for a message: quoted, short and printable."""
    return repr(text if len(text) <= max_length else text[:max_length] + "…")


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def escape_unencodable_output() -> None:
    """Make `print` write an escape, not fail, for a character that the locale lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _evident_encoding(sample: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        # Stray bytes can look like a mark, but wide text has zero bytes in its first line's end.
        if sample.startswith(mark) and (b"\0" in sample or b"\n" not in sample or len(mark) == 3):
            return encoding
    # In UTF-16 each digit, separator and line ending has a zero byte, always on the same side.
    even_zeros, odd_zeros = sample[::2].count(0), sample[1::2].count(0)
    has_bare_line_end = re.search(rb"[\x01-\x7f]{2}\n[\x01-\x7f]{2}", sample)
    if abs(even_zeros - odd_zeros) > max(1, len(sample) / (4 if has_bare_line_end else 100)):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def _keep_bytes(error: UnicodeError) -> tuple[str, int]:
    """Read undecodable bytes in the Windows code page."""
    assert isinstance(error, UnicodeDecodeError)
    end = error.end
    if error.encoding == "utf-8":  # A call for each byte would make legacy files slow.
        following = _NEXT_UTF_8.search(error.object, end)
        end = following.start() if following else len(error.object)
    undecoded = error.object[error.start : end]
    return codecs.charmap_decode(undecoded, "strict", _LEGACY_CHARACTERS)[0], end


codecs.register_error(_KEEP_BYTES, _keep_bytes)
