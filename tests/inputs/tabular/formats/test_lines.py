"""Logs with one item a line."""

import pytest

from d2dcache.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "a\nb\na\nc\na\nb\n",
        "item\na\nb\na\nc\nitem\na\nb\n",
        "sep=,\nitem\na\nb\na\nc\na\nb\n",
        "Request log\n\nurl\n/a\n/b\n/a\n# restart\n/c\n/a\n/b\n",
        "1\n2\n1\n3\n1\n2\n",
        "Kennung\n1\n2\n1\n3\n1\n2\n",
        "NA\n2\n1\n2\n1\n2\n",
        "Log of May\np1\np2\np1\np3\np1\np2\nTotal: 6\n",
        "video\naudio\nvideo\ntext\nvideo\naudio\n",
        'Up, Up\nRocky 2\n"Up, Up"\n12 Angry Men\nUp, Up\nRocky 2\n',
        "Doe, J\nRoe, R\nDoe, J\nPoe, E\nDoe, J\nRoe, R\n",
        "video 1\nvideo 2\nvideo 1\nvideo 3\nvideo 1\nvideo 2\n",
        "url\n/m?x=1,2\n/m?x=1,3\n/m?x=1,2\n/m?x=2,2\n/m?x=1,2\n/m?x=1,3\n",
        "# May\nurl\n/m;a\n/m;b\n/m;a\n/m;c\n/m;a\n/m;b\n",
        "Big Fish\nBig Fish\nUp\nUp\nHeat\nUp\n",
        "Kennung\n1\n2\n1\n3\n1\n2\nSource: shop\n",
        "Site,shop\n\npage\n/a\n/b\n/a\n/c\n/a\n/b\n",
        "#a\n#b\n#a\n#c\n#a\n#b\n",
        "a;;\nb;;\n;;\na;;\nc;;\na;;\nb;;\n",
    ],
)
def test_log_forms(read, text):
    assert read(text) == [3, 2, 1]


@pytest.mark.parametrize(
    "text",
    [
        "1 a 500\n2 a 500\n3 b 40\n",
        "u1 a\nu1 b\nu2 a\nu1 a\n",
        "u1 a\nu2 a\nu3 b\n",
        "Top videos\n14 400\n21 400\n14 400\n",
        "get a 1\nget a 1\nget a 2\nget b 3\n",
        "1:a:500\n2:a:500\n3:b:40\n",
        "u1,a\nu1,a\n,a\nu2,b\n",
        "10:00:01 a TV\n10:00:01 a TV\n10:00:02 b Big tablet 2\n10:00:03 a Old phone\n",
        "u1 /a Old TV\nu1 /a Old TV\nu2 /a A big tablet\nu2 /b A very old phone\n",
    ],
)
def test_fields_are_never_counted_as_whole_lines(read, text):
    with pytest.raises(InputError, match="item_column"):
        read(text, None, "none")


@pytest.mark.parametrize(
    "text", ["Rocky 2\nAlien 3\nRocky 2\n", "video 1\nvideo 2\nvideo 1\n", "Up\nTop Gun\nUp\n"]
)
def test_names_with_spaces_stay_whole(read, text):
    assert read(text, None, "none") == [2, 1]


def test_footer_after_many_lines(read):
    assert read("a\nb\na\n" * 1024 + "(3072 rows)\n" + "\n" * 2000) == [2048, 1024]
