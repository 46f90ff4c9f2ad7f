"""Ordering requests by their times."""

import pytest

from d2dcache.errors import InputError


def log(times):
    return "when,item\n" + "".join(f"{t},{item}\n" for t, item in zip(times, "abab", strict=True))


@pytest.mark.parametrize(
    "times",
    [
        ["9", "10", "11.5", "100"],
        ["2025-03-03T11:00:00+02:00", "2025-03-03T09:30Z", "2025-03-03 10:00", "2025-03-04"],
        ["31/Jan/2025:23:00:00 +0000", *(f"0{d}/Feb/2025:00:00:00 +0000" for d in (1, 2, 3))],
        ["31.01.2025 9:00", "01.02.2025 9:00", "01.02.2025 10:00", "02.02.2025 8:00"],
        ["31/01/2025 11:59 PM", "01/02/2025 12:01 AM", "01/02/2025 11:00 am", "1/2/2025 12:00 pm"],
        [f"{day} 09:00:00 +0000 2025" for day in ("Wed Apr 30", "Thu May 1", "Fri May 2")]
        + ["Thu Jan  1 08:00:00 2026"],
        [f"2025-03-0{day} 00:00:00 {hour}:00:00" for day in (3, 4) for hour in ("09", "10")],
        ["30 Apr 2025", "1 May 2025", "2 May 2025", "1 Jun 2025"],
        ["31/12/2024", "01/02/2025", "02/02/2025", "01/03/2025"],
        ["12/31/2024 9:00 AM", "1/2/2025 9:00 AM", "1/2/2025 1:00 PM", "2/1/2025 8:00 AM"],
    ],
)
def test_notations(load, times):
    # In time order the items are a, a, b and then b; in file order the last one is a.
    text = f"when,item\n{times[3]},b\n{times[2]},b\n{times[0]},a\n{times[1]},a\n"
    requests = load(text, "item", "none", "when", 0.25)
    assert (requests.counts.tolist(), requests.later_counts.tolist()) == ([2, 1], [0, 1])


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2025", "02/02/2025", "01/03/2025", "02/03/2025"], "day or the month"),
        (["23:59:58", "23:59:59", "00:00:01", "00:00:02"], r"\[date, time\]"),
        (["early", "early", "late", "late"], "not a time"),
        (["1", "2", "nan", "4"], "line 4: the time 'nan'"),
        (["1", "", "3", "4"], "line 3: the time ''"),
    ],
)
def test_refusals(read, times, message):
    with pytest.raises(InputError, match=message):
        read(log(times), "item", "none", "when", 0.5)
