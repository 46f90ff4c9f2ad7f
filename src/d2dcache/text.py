"""Decode text files as editors and spreadsheets save them."""

import codecs
import io
from gzip import GzipFile
from typing import BinaryIO

_LEGACY_ENCODING = "cp1252"
_KEEP_BYTES = "d2dcache.keep_bytes"
_SAMPLE_BYTES = 1 << 16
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


def decode_stream(stream: BinaryIO | GzipFile) -> io.TextIOWrapper:
    """Decode a seekable stream as its start suggests. Every line ending becomes a newline."""
    sample = stream.read(_SAMPLE_BYTES)
    stream.seek(0)
    encoding = _detect_encoding(sample, is_whole=len(sample) < _SAMPLE_BYTES)
    return io.TextIOWrapper(stream, encoding, _KEEP_BYTES)


def _detect_encoding(sample: bytes, is_whole: bool) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if sample.startswith(mark):
            return encoding
    # In UTF-16 each digit, separator and line ending has a zero byte, always on the same side.
    even_zeros, odd_zeros = sample[::2].count(0), sample[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(sample) / 100:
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
