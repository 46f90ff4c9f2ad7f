"""Popularity as a vector of counts or shares, and the logs that look like one."""

import io
import json

import numpy as np
import pytest

from d2dcache.errors import InputError
from d2dcache.inputs.requests import Keys, read_requests
from inputs.examples import descending


def saved(values, **options):
    np.savetxt(text := io.StringIO(), values, **options)
    return text.getvalue()


def zipf(xi, items):
    weights = np.arange(1, items + 1) ** -xi
    return weights / weights.sum()


SHARES = np.random.default_rng(0).permutation(zipf(0.8, 60))
NAMES = [f"v{n}" for n in range(60)]


@pytest.mark.parametrize(
    "text",
    [
        saved(SHARES),
        saved(SHARES, fmt="%10.6f", header="shares"),
        saved(SHARES, fmt="%g", header="probability", comments=""),
        saved(100 * SHARES, fmt="%.4f").replace("\n", "%\n"),
        saved(SHARES, header="movieId", comments=""),
        ",movieId\n" + "".join(f"{7 * n},{share}\n" for n, share in enumerate(SHARES)),
        saved([SHARES]),
        ",".join(f"{share:.4%}" for share in SHARES),
        saved([SHARES], delimiter=",", header=",".join(NAMES), comments=""),
        saved(np.c_[np.arange(60), SHARES]),
        "item;share\n"
        + "".join(f"{n};{s:.6f}\n" for n, s in zip(NAMES, SHARES, strict=True)).replace(".", ",")
        + "Total;1,0\n",
        str(SHARES.tolist()),
        json.dumps(dict(zip(NAMES, SHARES, strict=True))),
        '"x"\n' + saved(SHARES, fmt="%.8f").replace(".", ","),
    ],
    ids=range(14),
)
def test_shares_in_any_layout(load, text):
    counts = load(text).counts
    assert counts / counts.sum() == pytest.approx(zipf(0.8, 60), abs=1e-6)


def test_the_sum_below_a_vector_is_no_item(read):
    assert read("views\n7\n30\n2\n11\n50\n", None, 1) == [30, 11, 7, 2]
    assert read(saved([*SHARES, 1])) == pytest.approx(zipf(0.8, 60))


@pytest.mark.parametrize("name", ["size_MB", "category", "likes"])
def test_a_detail_beside_a_vector_is_no_item(read, name):
    text = saved(
        np.c_[SHARES, np.arange(60) % 9], header=f"popularity {name}", comments="", fmt="%g"
    )
    with pytest.raises(InputError, match=r"unclear which column names the items.*only the counts"):
        read(text)
    assert len(read(text, name)) == 9


def test_percentages_beside_ids_are_shares(read):
    assert read("50%|1\n30%|2\n20%|3\n") == [50, 30, 20]


def test_a_share_of_one_half_is_no_total(read):
    assert read(saved(zipf(1.7, 100)[::-1])) == pytest.approx(zipf(1.7, 100))
    assert read("title,share\nTotal Recall,0.497\na,0.303\nb,0.2\n") == [0.497, 0.303, 0.2]


def test_a_year_is_no_count(read):
    counts = list(range(40, 20, -1))
    assert read(f"year,{','.join(NAMES[:20])}\n2024,{','.join(map(str, counts))}\n") == counts
    assert read("film,2024\na,5\nb,3\n") == [5, 3]


def test_other_fractions_need_the_key(read):
    text = saved(7 * SHARES)
    with pytest.raises(InputError, match=r"add up to 7, .*count_column: 1\..*count_column: none"):
        read(text)
    assert read(text, None, 1) == pytest.approx(7 * zipf(0.8, 60))


@pytest.mark.parametrize("layout", ["ranked", "rising", "shuffled", "row"])
@pytest.mark.parametrize(("xi", "items", "fmt"), [(0.4, 100, "%05d"), (1.0, 2100, "%.18e")])
def test_counts_are_refused_with_both_readings(read, xi, items, fmt, layout):
    rng = np.random.default_rng(1)
    counts = np.sort(rng.multinomial(20 * items, zipf(xi, items)))
    layouts = {"ranked": counts[::-1], "rising": counts, "shuffled": rng.permutation(counts)}
    text = saved(layouts.get(layout, [layouts["shuffled"]]), fmt=fmt)
    with pytest.raises(InputError, match=r"count_column: 1 .*count_column: none"):
        read(text)
    assert read(text, None, 1) == counts[counts > 0][::-1].tolist()
    assert read(text, None, "none") == descending(counts)


@pytest.mark.parametrize("ids", [np.arange(1, 301), np.arange(300) * 7919 % 100_003])
@pytest.mark.parametrize("xi", [0.4, 1.0])
def test_a_log_of_numbered_items_needs_no_key(read, xi, ids):
    log = np.random.default_rng(2).choice(ids, 3000, p=zipf(xi, 300))
    assert read(saved(log, fmt="%d")) == read(saved([log], fmt="%d")) == descending(log)


@pytest.mark.parametrize(
    "ids", [np.arange(1000), np.arange(1000) ** 2, np.arange(1, 1001) * 7919 % 100_003]
)
def test_a_short_log_needs_no_key_though_its_largest_ids_are_rare(read, ids):
    for seed in range(5):
        log = np.random.default_rng(seed).choice(ids, 300, p=zipf(1.0, 1000))
        assert read(saved(log, fmt="%d")) == descending(log)


@pytest.mark.parametrize("mean", [2, 20, 1000])
def test_counts_of_similar_size_are_no_log(read, mean):
    counts = np.random.default_rng(3).poisson(mean, 300)
    with pytest.raises(InputError, match="may be counts or item ids"):
        read(saved(counts, fmt="%d"))


@pytest.mark.parametrize("notation", ["{}", '"{:,}"'])
def test_rounded_counts_are_no_log(read, notation):
    counts = 1000 * np.random.default_rng(4).multinomial(2000, SHARES)
    with pytest.raises(InputError, match="may be counts or item ids"):
        read("".join(notation.format(count) + "\n" for count in counts))


@pytest.mark.parametrize("header", ["", "paper\n"])
def test_arxiv_ids_are_no_weights(read, header):
    assert read(header + "1703.04935\n0704.0001\n1703.04935\n2412.10000\n") == [2, 1, 1]


@pytest.mark.parametrize("odd", ["12e4567", "9.5", "100%"])
def test_a_name_that_looks_like_a_fraction_makes_no_vector_of_a_log(read, odd):
    assert read(f"a3f9c01\n{odd}\n77b0e1d\na3f9c01\n") == [2, 1, 1]


def test_blanks_do_not_outvote_shares(read):
    assert read("item,share\na,0.6\nb,0.4\nc,-\nd,-\ne,n/a\n", skip_blanks=True) == [0.6, 0.4]


def test_logarithms_of_shares_are_no_log(read):
    shares = np.repeat([0.2, 0.1, 0.05], [2, 3, 6])
    with pytest.raises(InputError, match=r"line 1: .*'-1.609.* 0 or more"):
        read("".join(f"{value:.18e}\n" for value in np.log(shares)))


def test_numbers_too_large_for_counts_are_ids(read):
    assert read("9" * 400 + "\n5\n5\n80\n") == [2, 1, 1]


def test_shares_are_not_added_to_counts(write):
    files = [write("item,share\na,0.7\nb,0.3\n", "a"), write("item,count\na,5\n", "b")]
    with pytest.raises(InputError, match="shares cannot be added"):
        read_requests(files, Keys())
    assert read_requests(files[1:], Keys(), files[:1]).new_counts.tolist() == [0.3]


def test_a_title_with_a_colon_heads_no_item(read):
    assert read("Table 1:\nitem,count\na,5\nb,3\nc,1\n\nNotes:\n") == [5, 3, 1]


@pytest.mark.parametrize("name", ["", "Movie "])
@pytest.mark.parametrize("row", ["{n}", "{n},3,2005-09-06"])
def test_rows_below_a_heading_for_each_item(read, row, name):
    text = "".join(f"{name}{item}:\n" + (row.format(n=7) + "\n") * 5 for item in (1, 2))
    with pytest.raises(InputError, match="1:' seems to head the rows of one item"):
        read(text)


def test_a_saved_array_is_no_text(read):
    np.save(file := io.BytesIO(), np.full(4, 0.25))
    with pytest.raises(InputError, match="Export it as CSV"):
        read(file.getvalue())


@pytest.mark.parametrize("text", ["views\n14,500\n2,030\n1,200\n", "14500|2030|1200\n"])
def test_a_vector_is_not_split_into_a_count_and_an_item(read, text):
    assert read(text, None, 1) == [14500, 2030, 1200]


def test_two_vectors_are_no_logs_either(write):
    weeks = np.random.default_rng(5).multinomial(5000, SHARES, 2)
    first, second = (write(saved(counts), f"week{n}") for n, counts in enumerate(weeks))
    for files, score_files in (([first, second], []), ([first], [second])):
        with pytest.raises(InputError, match="may be counts or item ids"):
            read_requests(files, Keys(), score_files)


def test_the_index_of_pandas_is_never_the_count(read):
    by_film = ",movieId\n" + "".join(f"{900 - 7 * n},{60 // n}\n" for n in range(1, 41))
    with pytest.raises(InputError, match=r"For a table, set popularity.count_column: movieId"):
        read(by_film)
    assert read(by_film, None, "movieId") == [60 // n for n in range(1, 41)]
    sorted_log = ",video_id\n" + "".join(f"{n * 37 % 101},{n // 20}\n" for n in range(100))
    with pytest.raises(InputError, match="count_column: none"):
        read(sorted_log)
    assert read(sorted_log, None, "none") == [20] * 5


@pytest.mark.parametrize("part", ["user", "country"])
def test_a_numbered_item_may_have_a_row_for_each_audience(read, part):
    rows = "".join(f"{who},{item},{item + 1}\n" for who in "aab" for item in range(3))
    assert read(f"{part},artist,plays\n{rows}") == [9, 6, 3]


def test_counts_above_a_threshold_are_no_log(read):
    counts = 4 + np.random.default_rng(6).zipf(1.8, 1000)
    with pytest.raises(InputError, match="may be counts or item ids"):
        read(saved(counts, fmt="%d"))


@pytest.mark.parametrize("seed", range(8))
def test_counts_with_a_light_tail_are_no_log(read, seed):
    counts = np.ceil(np.random.default_rng(seed).gamma(0.5, 120, 200))
    with pytest.raises(InputError, match="may be counts or item ids"):
        read(saved(counts, fmt="%d"))


def test_shares_yield_to_unnamed_numbers_only_if_both_agree(read):
    assert read('title,x,share\na,700,35%\nb,"1,200",60%\nc,100,5%\n') == [1200, 700, 100]
    assert read("title,x,percent seen\na,7,85%\nb,12,60%\nc,1,95%\n") == [12, 7, 1]
    assert read("title,x,share\na,401,0.4\nb,402,0.4\nc,200,0.2\n") == [402, 401, 200]
    by_day = "title,x,share,date\na,9,0.9,{0}1\nb,1,0.1,{0}1\na,60,0.6,{0}2\nb,40,0.4,{0}2\n"
    assert read(by_day.format("2026-03-0")) == [69, 41]
    with pytest.raises(InputError, match="one of the columns 'bitrate', 'share'"):
        read("title,bitrate,share\na,720,0.6\nb,1080,0.1\nc,480,0.3\n")
