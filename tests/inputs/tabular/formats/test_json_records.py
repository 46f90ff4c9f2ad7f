"""JSON Lines and JSON arrays."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.errors import InputError
from inputs.examples import ENCODINGS, descending, seeded

LAYOUTS = [
    json.dumps,
    lambda records: json.dumps(records, indent=1),
    lambda records: "".join(json.dumps(record) + "\n" for record in records),
    lambda records: "".join(json.dumps(record, indent=1) + "\n" for record in records),
    lambda records: json.dumps({"count": 9, "next": "/page2", "result": {"rows": records}}),
]


@seeded
@given(
    items=st.lists(st.text('aé,"\n{', max_size=2).map("/{}.".format), min_size=2),
    layout=st.sampled_from(LAYOUTS),
    encoding=st.sampled_from(ENCODINGS),
)
def test_dotted_keys_in_any_layout(read, items, layout, encoding):
    records = [{"ts": 1, "tags": [{"x": 1}], "request": {"uri": item}} for item in items]
    assert read(layout(records).encode(encoding), "request.uri", "none") == descending(items)


@pytest.mark.parametrize(
    "text",
    [
        '[{"item": "a", "count": 2}, {"count": 1.0, "item": "b"}]',
        '{"url": "/a", "views": "2"}\n{"url": "/b", "views": 1}\n',
        '{"a": 2, "b": 1}',
        '["a", "b", "a"]',
        "[18446744073709551617, 18446744073709551616, 18446744073709551617]",
    ],
)
def test_without_keys(read, text):
    assert read(text) == [2, 1]


def test_malformed_lines_of_a_log_are_reported(load):
    requests = load('d": 5}\n{"id": 1}\n{"id": 2}\n\n{"id": 1}\n{"id', "id")
    assert requests.counts.tolist() == [2, 1]
    assert "2 malformed (from line 1)" in requests.description[2]


def test_two_objects_on_a_line_are_reported(describe):
    assert "1 malformed (line 2)" in describe('{"id": 1}\n{"id": 2}{"id": 2}\n{"id": 1}\n', "id")


def test_key_chooses_an_array(read):
    text = '{"days": [{"day": 1, "views": 9}], "pages": [{"url": "/a", "views": 5}]}'
    with pytest.raises(InputError, match="table to 1 for 'days', 2 for 'pages'"):
        read(text)
    assert read(text, table=2) == [5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"item": "a", "count": 1.234}]', "fractions add up to 1.234"),
        ('[{"item": "a", "count": 1}, {"item": "b"}]', "record 2: .*skip_blanks"),
        ('{"id": "a", "count": 1}\n{"id": "b", "cou\n{"id": "c", "count": 1}\n', "line 2"),
        ('[{"item": "a", "count": 1}, {"item', "cut off"),
        ('[["a", 1], ["b", 2]]', "arrays without names"),
        ("// May\n" + json.dumps([{"id": 1}, {"id": 1}], indent=1), "invalid"),
        ("[]", "no data"),
        pytest.param("[" + '{"a":' * 5000 + "1" + "}" * 5000 + "]", "too deeply", id="deep"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
