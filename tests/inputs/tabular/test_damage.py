"""Stray bytes and runs of NULs cost at most their own line."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.errors import InputError
from d2dcache.support.text import decode_text
from inputs.examples import access_line, seeded

LOGS = {
    "access": (lambda item: access_line(item, behind=' "-" "TV"'), []),
    "lines": (lambda item: f"{item}\n", []),
    "csv": (lambda item: f"1700000001,{item},TV\n", [2, "none"]),
    "json": (lambda item: f'{{"url": "{item}", "agent": "TV"}}\n', ["url", "none"]),
}


@seeded
@given(
    kind=st.sampled_from(list(LOGS)),
    damage=st.sampled_from([b"\xe9", b"\xff", b"\xc3", b"\x01", b"\0", b"\0" * 501]),
    line=st.integers(0, 11),
    place=st.integers(0, 99),
)
def test_damage_costs_at_most_its_line(load, kind, damage, line, place):
    write_line, columns = LOGS[kind]
    lines = [write_line(item).encode() for item in ["/été", "/été", "/b"] * 4]
    place %= len(lines[line])
    lines[line] = lines[line][:place] + damage + lines[line][place:]
    by_item = load(b"".join(lines), *columns).by_item
    assert by_item["/été"] <= 8
    assert by_item["/b"] <= 4
    assert by_item["/été"] + by_item["/b"] >= 11


@pytest.mark.parametrize("kind", LOGS)
@pytest.mark.parametrize("length", [1, 2_000_001])
def test_nuls_around_lines_cost_nothing(read, kind, length):
    write_line, columns = LOGS[kind]
    nuls = "\0" * length
    text = nuls + write_line("/a") + write_line("/b") + nuls + write_line("/a") + nuls
    assert read(text, *columns) == [2, 1]


def test_line_with_nuls_inside_is_reported(describe):
    assert "NUL bytes, taken as blank: 1 (line 40001)" in describe("a\n" * 40_000 + "b\0\0c\na\n")


def test_stray_bytes_in_front_are_no_byte_order_mark(load):
    assert load(b"\xff\xfe\n" + access_line("/été").encode() * 2).by_item == {"/été": 2}


def test_table_cannot_spare_a_line(read):
    with pytest.raises(InputError, match="line 3: it holds NUL bytes"):
        read("item,count\na,5\nb,9\0\0c,1\nd,2\n")


@seeded
@given(st.integers(8150, 8200))
def test_stray_byte_spares_a_character_across_buffers(load, length):
    content = b"\xe9" + b"x" * length + "\nété\n€\n".encode() * 9
    assert load(content).ranked_items()[:2] == ["été", "€"]


def test_column_name_in_the_code_page_of_its_file(read):
    name = decode_text("作品,实体次数".encode("gbk")).split(",")[1]
    assert read("作品,实体次数\na,5\nb,7\n".encode("gbk"), None, name) == [7, 5]


def test_only_line_endings_end_a_line(read):
    assert read("a\x0cb\u2028c\n" * 2 + "d\n") == [2, 1]
