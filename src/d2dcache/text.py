"""Decode text files as editors and spreadsheets save them, and show their text safely."""

import codecs
import io
from typing import IO

_LEGACY_ENCODING = "cp1252"
_KEEP_BYTES = "d2dcache.keep_bytes"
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
    return raw.decode(_detect_encoding(raw, is_whole=True), _KEEP_BYTES)


def decode_stream(stream: IO[bytes], start: bytes, is_whole: bool) -> IO[str]:
    """Decode a stream as its first bytes suggest. Every line ending becomes a newline."""
    return io.TextIOWrapper(stream, _detect_encoding(start, is_whole), _KEEP_BYTES)


def printable(text: str) -> str:
    """With escapes in place of the characters that could steer a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def quote(text: str, max_length: int = 40) -> str:
    """A user's text for a message: quoted, short and printable."""
    return repr(text if len(text) <= max_length else text[:max_length] + "…")


def _detect_encoding(sample: bytes, is_whole: bool) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if sample.startswith(mark):
            return encoding
    # In UTF-16 each digit, separator and line ending has a zero byte, always on the same side.
    even_zeros, odd_zeros = sample[::2].count(0), sample[1::2].count(0)
    if abs(even_zeros - odd_zeros) > max(1, len(sample) / 100):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample, final=is_whole)
    except UnicodeDecodeError:
        return _LEGACY_ENCODING
    return "utf-8"


def _keep_bytes(error: UnicodeError) -> tuple[str, int]:
    """Give each undecodable byte a character of its own, so that distinct names stay distinct."""
    assert isinstance(error, UnicodeDecodeError)
    characters = (
        bytes([byte]).decode(_LEGACY_ENCODING, "ignore") or chr(byte)
        for byte in error.object[error.start : error.end]
    )
    return "".join(characters), error.end


codecs.register_error(_KEEP_BYTES, _keep_bytes)
