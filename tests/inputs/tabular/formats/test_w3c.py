"""W3C logs."""

import pytest

from d2dcache.errors import InputError

IIS = (
    "#Software: Microsoft Internet Information Services 10.0\n"
    "#Fields: date time cs-uri-stem cs-uri-query cs(User-Agent)\n"
    "2025-03-04 00:00:01 /b - TV+(a;+b)\n"
    "2025-03-03 23:59:58 /a x=1 TV+(a;+b)\n"
    "2025-03-03 23:59:59 /b x=2 TV+(a;+b)\n"
    "2025-03-03 23:59:57 /b x=2 TV+(a;+b)\n"
)


@pytest.mark.parametrize("separator", [" ", "\t"])
def test_item_is_the_stem_unless_a_key_says_otherwise(read, separator):
    lines = IIS.splitlines(keepends=True)
    text = "".join(lines[:2]) + "".join(lines[2:]).replace(" ", separator)
    assert read(text) == [3, 1]
    assert read(text, ["cs-uri-stem", "CS-URI-Query"]) == [2, 1, 1]


def test_fields_change_within_the_file(load):
    more = '#Fields: cs(User-Agent) cs-uri-stem\n"A TV" /a\nTV\nTV -\n'
    requests = load(IIS + more)
    assert requests.counts.tolist() == [3, 2]
    assert "2 malformed (from line 9)" in requests.description[2]
    with pytest.raises(InputError, match=r"line 7: .*'cs-uri-query'"):
        load(IIS + more, "cs-uri-query")


def test_date_and_time(load):
    assert load(IIS, time_column=["date", "time"], holdout=0.5).counts.tolist() == [1, 1]


def test_log_without_a_stem(read):
    text = "#Fields: time x-object\n10:00:01 /a\n10:00:02 /a\n"
    with pytest.raises(InputError, match="item_column: x-object"):
        read(text)
    assert read(text, "x-object") == [2]


def test_zeek(read):
    rows = "".join(f"1772366401\t192.0.2.1\t{uri}\tA TV\n" for uri in ["/a", "-", "/b", "/a"])
    head = "#path\thttp\n#fields\tts\tid.orig_h\turi\tuser_agent\n#types\ttime\taddr\tstring\n"
    assert read(head + rows + "#close\t2026-03-01\n") == [2, 1]


def test_comment_above_a_table_is_no_directive(read):
    assert read("#Fields: item count\na,5\nb,3\n") == [5, 3]
