"""Paths and globs."""

import pytest

from d2dcache.errors import InputError
from d2dcache.inputs.config.paths import find_files


@pytest.fixture
def find(tmp_path, monkeypatch):
    """Create files, and search from the config folder `c[1]` and the working folder `here`."""
    (tmp_path / "here").mkdir()
    (tmp_path / "c[1]").mkdir()
    monkeypatch.chdir(tmp_path / "here")

    def find(typed, near_config=(), near_here=()):
        for folder, names in (("c[1]", near_config), ("here", near_here)):
            for name in names:
                (tmp_path / folder / name).touch()
        return [path.name for path in find_files(typed, tmp_path / "c[1]")]

    return find


@pytest.mark.parametrize(
    "names",
    [
        ["access.log.10.gz", "access.log.2.gz", "access.log.1", "access.log"],
        ["web1.log-20241231.gz", "web1.log-20250101", "web1.log"],
        ["access_2025-01-09.log", "access_2025-01-10.log", "access.log"],
        ["part-2.csv", "part-10.csv"],
        ["E2A.2025-03-01-09.ffe1b2c3.gz", "E2A.2025-03-01-10.0a9b8c7d.gz", "E2A.2025-03-02-00.77"],
        ["2025-03-01-10-15-00-FEDCBA98", "2025-03-01-10-20-00-ABCDEF01"],
        ["a_1.log", "a_2.log", "b_1.log"],
        ["trace.001", "trace.002"],
        ["log.2025.9", "log.2025.10"],
    ],
)
def test_oldest_first(find, names):
    assert find(["*"], names) == names


def test_typed_order_holds_and_no_file_comes_twice(find, tmp_path):
    assert find(["b", "a*", str(tmp_path / "here" / "?")], near_here=["a", "b"]) == ["b", "a"]


def test_only_requests_can_be_counted_twice(tmp_path):
    files = [tmp_path / "weights", tmp_path / "weights.zip"]
    for path in files:
        path.touch()
    assert find_files(["weights*"], tmp_path, are_inputs=True) == files


def test_name_with_glob_characters(find):
    assert find(["log[1].txt"], ["log[1].txt", "log1.txt"]) == ["log[1].txt"]


@pytest.mark.parametrize(
    ("typed", "near_config", "near_here", "message"),
    [
        ("a", [], [], "no file 'a'"),
        ("*.log", ["a.txt"], [], r"no file '\*\.log'"),
        ("a", ["a"], ["a"], "both .* give the absolute path"),
        ("a*", ["a1"], ["a2"], "both .* give the absolute path"),
        ("a*", ["a.1", "a.1.gz"], [], "same requests"),
    ],
)
def test_refusals(find, typed, near_config, near_here, message):
    with pytest.raises(InputError, match=message):
        find([typed], near_config, near_here)


@pytest.mark.parametrize(
    "dates",
    [
        ["30-12-2023", "29-01-2024", "03-02-2024"],
        ["12_30_2023", "1_29_2024", "2_3_2024"],
        ["Dec2023", "January-2024", "Feb_2024"],
        ["30Dec2023", "29Jan2024", "3Feb2024"],
        ["part2023", "part2024", "part2025"],
    ],
)
def test_a_glob_of_dates_that_end_in_a_year(tmp_path, dates):
    files = [tmp_path / f"log_{date}.csv" for date in dates]
    for path in files:
        path.touch()
    assert find_files(["log_*"], tmp_path) == files


@pytest.mark.parametrize("typed", ["ck", "ck/*", "ck/**"])
def test_a_folder_among_the_inputs_stands_for_its_files(tmp_path, typed):
    files = {tmp_path / "ck/a", tmp_path / "ck/deep/deeper/b"}
    for path in files:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    assert set(find_files([typed], tmp_path, are_inputs=True)) == files
