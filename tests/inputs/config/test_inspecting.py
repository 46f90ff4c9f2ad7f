"""The keys as flags of `d2dcache inspect` and in a config, and what `inspect` suggests."""

import argparse
import io
import sys

import pytest

from d2dcache.errors import InputError
from d2dcache.inputs.config.inspecting import add_reading_flags, inspect
from d2dcache.inputs.config.layers import Layer, read_layer
from d2dcache.inputs.config.resolve import resolve_study
from inputs.examples import access_line

SIGNED = "".join(access_line(f"/{item}?t={n}") for n, item in enumerate("aaaabbc"))
PARTIAL = access_line("/c?t=x").replace(" 200 ", " 206 ") * 5


@pytest.fixture
def run(write, capsys):
    def run(text, *flags):
        parser = argparse.ArgumentParser()
        add_reading_flags(parser)
        inspect(**vars(parser.parse_args([*flags, str(write(text))])))
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    "only",
    [
        ["--only", "method=GET", "--only", "status=200,304"],
        ["--only", "status=200", "--only", "status=[304]"],
        ["--only", "{method: GET, status: [200, 304]}"],
    ],
)
def test_flags_say_what_they_removed(run, only):
    output = run(SIGNED + PARTIAL, *only, "--drop-query")
    assert "5 removed by popularity.only (from line 8)" in output
    assert "queries cut by popularity.drop_query: 7" in output
    assert output.endswith("top items: '/a' (4), '/b' (2), '/c' (1)\n")


@pytest.mark.parametrize(
    ("text", "suggested"),
    [
        (SIGNED, ["drop_query"]),
        (SIGNED + PARTIAL, ["drop_query", "only"]),
        (access_line("/a") * 5 + PARTIAL, ["only"]),
        (access_line("/a?v=1") * 50 + access_line("/a?v=2") + access_line("/b") * 50 + PARTIAL, []),
    ],
)
def test_suggests_only_what_changes_the_top_items(run, text, suggested):
    output = run(text)
    assert [key for key in ("drop_query", "only") if f"set popularity.{key}" in output] == suggested


def test_output_survives_an_ascii_locale(run, monkeypatch):
    screen = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", screen)
    run("été\nété\nb\n")
    assert rb"'\xe9t\xe9' (2)" in screen.buffer.getvalue()


def test_keys_in_configs(write):
    write(SIGNED + PARTIAL, "log")
    keys = "{file: log, drop_query: true, only: {method: GET, status: [200, 304]}}"
    config = read_layer(write(f"grid: {{K: 1}}\npopularity: {keys}", "config.yaml"))
    assert resolve_study([config]).measured.shares * 7 == pytest.approx([4, 2, 1])
    lifted = Layer({"popularity": {"only": {"status": None}}})
    assert resolve_study([config, lifted]).measured.shares * 12 == pytest.approx([6, 4, 2])
    for only in ("GET", {"status": []}, {"request": {"method": "GET"}}):
        with pytest.raises(InputError, match=r"popularity\.only"):
            resolve_study([config, Layer({"popularity": {"only": only}})])


def test_whole_number_matches_its_decimal_spelling(run):
    output = run("url,status\n/a,200.0\n/a,\n/a,200.0\n", "--item-column=url", "--only=status=200")
    assert "in all: 2 requests for 1 item" in output


def test_a_list_can_be_pasted_from_a_refusal(run):
    output = run("x,y\na,b\na,b\n", "--item-column", "['x', 'y']")
    assert "2 requests for 1 item" in output
