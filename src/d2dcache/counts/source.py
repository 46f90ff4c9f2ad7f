"""Open a request file, gzipped or not, as lines of text."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from d2dcache.errors import InputError
from d2dcache.text import decode_stream

SAMPLE_LINES = 2000
_GZIP_MAGIC = b"\x1f\x8b"
_BINARY_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_JSON_OR_MARKUP = re.compile(r'\s*(\[?\s*\{\s*"|\[\s*["\[]|<(\?xml|!doctype|html))', re.IGNORECASE)


@contextmanager
def open_lines(path: Path) -> Iterator[TextIO]:
    """Read errors inside the `with` block become InputError as well."""
    try:
        with path.open("rb") as file:
            is_gzip = file.peek().startswith(_GZIP_MAGIC)
            stream = gzip.GzipFile(fileobj=file) if is_gzip else file
            is_binary = stream.peek(8).startswith(_BINARY_MAGIC)
            with decode_stream(stream) as text:
                start = text.read(4096)
                if is_binary or _CONTROL_CHARACTER.search(start) or _JSON_OR_MARKUP.match(start):
                    raise InputError("not a text table or log. Export it as CSV, gzipped or not.")
                text.seek(0)
                yield text
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip data is cut off or damaged. Copy the file again.") from None
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"{reason}. Set popularity.file to a readable file.") from None


def peek(lines: Iterator[str]) -> tuple[list[str], Iterator[str]]:
    """The first lines, from which the layout is judged, and all lines."""
    sample = list(islice(lines, SAMPLE_LINES))
    return sample, chain(sample, lines)
