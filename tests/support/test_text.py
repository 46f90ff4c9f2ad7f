"""Decoding and showing text."""

import pytest

from d2dcache.support.text import decode_text, printable
from inputs.examples import ENCODINGS


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_decode_text(encoding):
    assert decode_text("name: café €\n".encode(encoding)) == "name: café €\n"


def test_decode_text_keeps_bytes_distinct():
    assert len(set(decode_text(bytes(range(1, 256))))) == 255


def test_one_zero_byte_does_not_make_utf_16():
    assert decode_text(b"a\0,5\nb,3\n") == "a\0,5\nb,3\n"


def test_printable_escapes_only_what_cannot_be_printed():
    assert printable("é \x1b[2J\n\u202e") == r"é \x1b[2J\n\u202e"
