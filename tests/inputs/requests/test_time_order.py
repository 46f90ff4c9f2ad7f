"""Whatever the times do not confirm about the order of a log is a lasting doubt."""

import json
from datetime import datetime, timedelta

import netCDF4
import pytest

from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.inputs.config.study import Study
from d2dcache.inputs.requests import Keys, read_requests

START = datetime(2015, 1, 1)
BY_TIME = [(f"ann{n % 10}", f"v{n % 7}", START + timedelta(hours=125 * n)) for n in range(300)]
BY_USER = sorted(BY_TIME, key=lambda row: row[0])
DATES = [
    ("day,month,year", "{0.day},{0.month},{0.year}"),
    ("month,day,year", "{0.month},{0.day},{0.year}"),
    ("Year,Month,Day,hour", "{0.year},{0.month},{0.day},{0.hour}"),
    ("view_day,view_month,view_year", "{0:%d,%b,%Y}"),
    ("time,year,month,day", "{0:%H:%M:%S,%y,%m,%d}"),
    ("month,year", "{0.month},{0.year}"),
    ("timestamp:float", "{1:.0f}"),
    ("wann", "{0:%Y-%m-%d}"),
]


def log(rows, header, layout):
    cells = ((user, item, layout.format(time, time.timestamp())) for user, item, time in rows)
    return f"user,item,{header}\n" + "".join(",".join(row) + "\n" for row in cells)


@pytest.fixture
def order(load):
    return lambda text, times=None: load(text, "item", "none", times, holdout=0.3).order


@pytest.mark.parametrize(("header", "layout"), DATES)
def test_a_log_sorted_by_user_is_doubted_and_one_sorted_by_time_is_not(order, header, layout):
    (doubt,) = order(log(BY_USER, header, layout)).doubts
    assert "The times in requests.csv are not in file order" in doubt
    assert not order(log(BY_TIME, header, layout)).doubts


@pytest.mark.parametrize(("header", "layout"), DATES)
def test_the_suggested_columns_put_the_log_in_order(load, order, header, layout):
    text = log(BY_USER, header, layout)
    suggested = order(text).doubts[0].split("[")[1].split("]")[0].replace("'", "").split(", ")
    mended = load(text, "item", "none", suggested, holdout=0.3)
    right = load(log(BY_TIME, header, layout), "item", "none", holdout=0.3)
    assert not mended.order.doubts
    # The rows of the month that is cut may fall on either side.
    assert (mended.by_item - right.by_item).total() <= (3 if header == "month,year" else 0)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("tag,monat,jahr", lambda n, time: f"{time.day},{time.month},{time.year}"),
        ("row,when", lambda n, time: f"{n},{time:%A}"),
        ("signed_up", lambda n, time: f"2014-01-{10 + n // 30}"),
        ("day", lambda n, time: 1 + n // 30),
        ("date", lambda n, time: "2014-01-01" if n < 100 else "2014-01-02"),
        ("date", lambda n, time: START + timedelta(n) if n % 5 else ""),
        ("rating", lambda n, time: n % 5),
    ],
)
def test_an_order_that_cannot_be_checked_is_doubted_until_the_user_asserts_it(order, header, cell):
    rows = (f"{user},{item},{cell(n, time)}\n" for n, (user, item, time) in enumerate(BY_USER))
    text = f"user,item,{header}\n" + "".join(rows)
    assert "requests.csv" in order(text).doubts[0]
    asserted = order(text, "none")
    assert not asserted.doubts
    assert "time_column is none" in asserted.assumptions[0]


def test_an_assertion_does_not_silence_plain_times(order):
    assert "not in file order" in order(log(BY_USER, "date", "{0}"), "none").doubts[0]


def test_a_time_column_that_gives_no_order_is_doubted(order):
    assert "cannot show" in order(log(BY_USER, "year", "2015"), "year").doubts[0]


def test_bare_items_need_only_an_assumption(load):
    notes = load("a\nb\na\na\n", holdout=0.3).order
    assert (len(notes.doubts), len(notes.assumptions)) == (0, 1)


def test_a_score_file_is_checked_alike(write):
    def doubts(rows, header, layout, times=None):
        parts = (
            write(log(rows[:210], header, layout), "old"),
            write(log(rows[210:], header, layout)),
        )
        return read_requests(parts[:1], Keys("item", "none", times), parts[1:]).order.doubts

    assert "rows in requests.csv are not later than those in old" in doubts(BY_USER, *DATES[0])[0]
    assert not doubts(BY_TIME, *DATES[0])
    assert "could not be checked" in doubts(BY_TIME, "x", "{0:%Y%j}")[0]
    assert not doubts(BY_TIME, "x", "{0:%Y%j}", times="x")
    assert "are not later" in doubts(BY_USER, "x", "{0:%Y%j}", times="x")[0]


@pytest.mark.parametrize("times", [None, "none"])
def test_the_study_keeps_the_notes(write, tmp_path, times):
    path = write(log(BY_USER, "rating", "{0.day}"))
    keys = {"file": str(path), "count_column": "none", "holdout": 0.3, "time_column": times}
    layers, cache = [Layer({"popularity": keys, "grid": {"K": 2}})], tmp_path / "cache"
    first, cached = resolve_study(layers, cache), resolve_study(layers, cache)
    restored = Study.from_plain_data(json.loads(json.dumps(first.as_plain_data())), cache)
    (note,) = first.order_assumptions if times else first.order_doubts
    assert "requests.csv" in note
    assert str(tmp_path) not in note
    for study in (cached, restored):
        assert study.order_doubts == first.order_doubts
        assert study.order_assumptions == first.order_assumptions


@pytest.mark.parametrize("attributes", [{}, {"order_doubts": "A.\nB.", "order_assumptions": "C."}])
def test_an_archived_study_hands_its_notes_on(tmp_path, attributes):
    with netCDF4.Dataset(tmp_path / "study.nc", "w") as archive:
        archive.createDimension("item", 3)
        for name in ("popularity_share", "later_share"):
            archive.createVariable(name, "f8", "item")[:] = [0.5, 0.3, 0.2]
        archive["later_share"].setncatts(attributes)
    keys = {"popularity": {"file": str(tmp_path / "study.nc")}, "grid": {"K": 2}}
    study = resolve_study([Layer(keys)])
    notes = (("A.", "B."), ("C.",)) if attributes else ((), ())
    assert (study.order_doubts, study.order_assumptions) == notes
