"""Apache and nginx logs."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inputs.examples import access_line, descending, seeded

FRONTS = [
    "192.0.2.1 - -",
    "2001:db8::1 - ann",
    "example.org:443 192.0.2.1 - -",
    "192.0.2.1 - Ann Lee",
    "192.0.2.1, 192.0.2.2 - -",
    "Mar  3 10:00:01 web nginx[12]: [2001:db8::1] - -",
]
BEHINDS = ["", ' "-" "TV (a; b, c)"', r' "/r" "\"GET /x HTTP/1.1\" 200 1" 0.003 HIT']
TARGETS = ["/a", "/a?x=1", "/a?x=1,2;y", r"/a\"b", "/a\\\\", "/a b", "*", "http://example.org/é"]


@seeded
@given(st.lists(st.tuples(*map(st.sampled_from, (TARGETS, FRONTS, BEHINDS))), min_size=1))
def test_any_mix_of_lines(read, requests):
    lines = [access_line(target, front=front, behind=behind) for target, front, behind in requests]
    assert read("".join(lines)) == descending(target for target, _, _ in requests)


@pytest.mark.parametrize(
    "rest", ['"HEAD /a HTTP/2.0" 304 -', '"GET /a" 200 1', '"POST /a HTTP/3" 404 0']
)
def test_every_method_protocol_and_status_counts(read, rest):
    assert read(access_line("/a") + f"192.0.2.1 - - [03/Mar/2025:10:00:01 +0100] {rest}\n") == [2]


def test_iso_times(read):
    assert read(access_line("/a", "2025-03-03T10:00:01+01:00") * 2) == [2]


def test_malformed_lines_are_reported(load):
    start = "192.0.2.1 - - [03/Mar/2025:10:00:01 +0100] "
    bad = ['"-" 408 -', r'"\x16\x03\x01" 400 0', '"" 400 0', '"GET HTTP/1.1" 400 0', '"GET /a HT']
    text = 'P/1.1" 200 5\n' + access_line("/a") + "".join(f"{start}{rest}\n" for rest in bad)
    requests = load(text + access_line("/b") * 200 + "\0\0\0\n")
    assert requests.counts.tolist() == [200, 1]
    assert "6 malformed (from line 1), 1 blank or comment (line 208)" in requests.description[2]


def test_columns_by_name_and_number(read):
    text = "".join(access_line("/a", front=f"{host} 192.0.2.1 - -") for host in "xxy")
    assert (read(text), read(text, 7), read(text, ["host", "target"])) == ([3], [3], [2, 1])


def test_time_zones_order_the_requests(load):
    times = {"/a": "03/Mar/2025:10:00:00 +0100", "/b": "03/Mar/2025:09:30:00 +0000"}
    text = "".join(access_line(target, times[target]) for target in ["/b", "/b", "/a", "/a"])
    assert load(text, time_column="time", holdout=0.25).later_counts.tolist() == [0, 1]
