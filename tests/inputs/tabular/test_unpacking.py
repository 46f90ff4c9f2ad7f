"""Packed files."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import pyarrow
import pytest

from d2dcache.errors import InputError

TEXT = "".join(f"p{i % 3}\n" for i in range(20_000)).encode("utf-16")
COUNTS = [6667, 6667, 6666]


def zipped(data, names=("logs/requests.txt", "__MACOSX/logs/._requests.txt")):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.mkdir("logs")
        for name in names:
            archive.writestr(name, data)
    return file.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pyarrow.Codec("zstd", 9).compress(data, asbytes=True),
    "zip": zipped,
}


@pytest.mark.parametrize("packing", PACKERS)
def test_packings(load, packing):
    requests = load(PACKERS[packing](TEXT))
    assert requests.counts.tolist() == COUNTS
    assert requests.description[0].endswith(f"in {packing}")


@pytest.mark.parametrize("packing", ["gzip", "bz2", "xz", "zstd"])
def test_joined_packs(read, packing):
    assert read(PACKERS[packing](b"a\nb\n") + PACKERS[packing](b"a\n")) == [2, 1]


@pytest.mark.parametrize("packing", PACKERS)
def test_cut_off(read, packing):
    with pytest.raises(InputError, match=f"{packing} data is cut off"):
        read(PACKERS[packing](TEXT)[:-12])


@pytest.mark.parametrize("packing", PACKERS)
def test_limit_on_unpacking(read, monkeypatch, packing):
    monkeypatch.setattr("d2dcache.inputs.tabular.unpacking.ALWAYS_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match="200 times its size"):
        read(PACKERS[packing](b"aaaaaaa\n" * 100_000))
    assert read(b"aaaaaaa\n" * 100_000) == [100_000]


def test_endless_line(read):
    with pytest.raises(InputError, match="a line has more than 1,000,000"):
        read(gzip.compress(b"a" * 2_000_000))


def test_zip_of_an_unknown_version(read):
    content = bytearray(zipped(TEXT))
    content[content.index(b"PK\x01\x02") + 6] = 255
    with pytest.raises(InputError, match="damaged"):
        read(bytes(content))


def test_zip_of_several_files(read):
    with pytest.raises(InputError, match="holds 2 files"):
        read(zipped(TEXT, ["a", "b"]))


def test_other_files_are_refused(read):
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("empty"))
    word = zipped("<w/>", ["[Content_Types].xml", "word/document.xml"])
    for content in (tar.getvalue(), word, bytes(range(256)), bytes(240), "<html>\n<p>\n<p>\n"):
        with pytest.raises(InputError, match="Export it as CSV"):
            read(content)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_a_terminal_only(read, monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    assert read(TEXT) == COUNTS
    assert "%|" in screen.getvalue() if is_terminal else not screen.getvalue()
