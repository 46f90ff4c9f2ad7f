"""One rule for the logs of servers, load balancers, proxies and containers."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.errors import InputError
from inputs.examples import descending, seeded

AGENT = "Mozilla/5.0 (X11; Linux; rv:9) Kit/5.1 (KHTML, like Gecko)"
APACHE = '192.0.2.1 - - [{clf} +0000] "{request}" {status} 512 "-" "{agent}"'
TEXT_LINES = {
    "S3": "f00d media [{clf} +0000] 192.0.2.1 - 3E5 REST.GET.OBJECT k "
    '"{request}" {status} - 5 5 "{agent}"',
    "ALB": "h2 {iso} app/lb/5 192.0.2.1:28 10.0.0.1:80 0.0 0.1 0.0 {status} 200 340 366 "
    '"{request}" "{agent}"',
    "HAProxy": "Mar  1 09:00:00 lb haproxy[7]: 192.0.2.1:3 [{clf}.655] in out/s "
    '1/0/3/6/109 {status} 275 - - ---- 1/1/1/1/0 0/0 {{{agent}}} "{request}"',
    "Envoy": '[{iso}] "{request}" {status} - 0 154 3 2 "-" "{agent}" "c0ffee" "example.org"',
    "CRI": "{iso} stdout F " + APACHE,
    "syslog": "<190>1 {iso} web nginx 412 - - " + APACHE,
    "logfmt": 'time={iso} request="{request}" status={status} agent="{agent}"',
    "escaped": 'time={iso} msg="served \\"{request}\\" {status} 9"',
    "tabs": '192.0.2.1\t{iso}\t"{request}"\t{status}\t512\t{agent}',
    "status first": '192.0.2.1 - - [{clf} +0000] {status} "{request}" 512 "-"',
    "coloured": '192.0.2.1 - - [{clf}] "\x1b[36m{request}\x1b[0m" {status} -',
    "Python": '192.0.2.1 - - [{clf}] "{request}" {status} -',
}
KINDS = {name: line.format for name, line in TEXT_LINES.items()} | {
    "Docker": lambda **row: json.dumps({"log": APACHE.format(**row) + "\n", "stream": "stdout"}),
    "journal": lambda **row: json.dumps({"MESSAGE": APACHE.format(**row), "_PID": "71"}),
    "nginx JSON": lambda iso, request, status, **_: json.dumps(
        {"time": iso, "request": request, "status": status, "connection_requests": 3}
    ),
    "JSON after a prefix": lambda **row: "web-1 | " + json.dumps({"log": APACHE.format(**row)}),
}


def log(kind, requests):
    """Each request is a method, a target and a status. The times run backwards."""
    return "".join(
        KINDS[kind](
            clf=f"01/Mar/2026:12:00:{59 - n:02}",
            iso=f"2026-03-01T12:00:{59 - n:02}.25Z",
            request=f"{method} {target} HTTP/1.1",
            status=status,
            agent=AGENT,
        )
        + "\n"
        for n, (method, target, status) in enumerate(requests)
    )


@seeded
@given(
    st.sampled_from(list(KINDS)),
    st.lists(st.sampled_from(["/a", "/a?x=1,2;y", "/é", "https://example.org:443/a"]), max_size=9),
)
def test_request_counts_whatever_stands_around_it(read, kind, targets):
    targets = ["/z"] * 5 + targets
    assert read(log(kind, [("GET", target, 200) for target in targets])) == descending(targets)


@pytest.mark.parametrize("kind", KINDS)
def test_method_status_and_time_are_found(load, kind):
    requests = [("GET", "/b", 200), ("GET", "/b", 206), ("HEAD", "/b", 200), ("GET", "/a", 304)]
    text = log(kind, [*requests, ("GET", "/b", 200), ("GET", "/a", 200)])
    only = {"method": ["GET"], "status": ["200", "304"]}
    read = load(text, time_column="time", holdout=0.25, only=only)
    assert (read.by_item, read.later_counts.tolist()) == ({"/a": 2, "/b": 1}, [0, 1])


@pytest.mark.parametrize("kind", ["CRI", "Docker"])
def test_other_messages_of_a_container_are_reported(load, kind):
    error = '[error] 7#7: open() failed, request: "GET /b HTTP/1.1", host: "example.org"'
    noise = json.dumps({"log": error, "stream": "stderr"}) if kind == "Docker" else error
    requests = load(
        f"{noise}\n" * 9 + log(kind, [("GET", target, 200) for target in ["/a", "/a", "/b"]])
    )
    assert requests.by_item == {"/a": 2, "/b": 1}
    assert "9 malformed (from line 1)" in requests.description[2]


@pytest.mark.parametrize(
    "text",
    [
        'request,count\n"GET /a HTTP/1.1",7\n"GET /b HTTP/1.1",2\n',
        '"GET /a HTTP/1.1",7\n"GET /b HTTP/1.1",2\n',
        '      7 "GET /a HTTP/1.1"\n      2 "GET /b HTTP/1.1"\n',
        '      7 "GET /a HTTP/1.1" 200\n      2 "GET /b HTTP/1.1" 200\n',
        'url,count,sample\n/a,7,"- ""GET /a HTTP/1.1"" 200"\n/b,2,"- ""GET /b HTTP/1.1"" 200"\n',
        '"GET /a HTTP/1.1",7,2026-03-01\n"GET /b HTTP/1.1",2,2026-03-01\n',
        '{"GET /a HTTP/1.1": 7, "GET /b HTTP/1.1": 2}',
        'date,request,hits\n2026-03-01,"GET /a HTTP/1.1",7\n2026-03-01,"GET /b HTTP/1.1",2\n',
        '2026-03-01,"GET /a HTTP/1.1",7\n2026-03-01,"GET /b HTTP/1.1",2\n',
    ],
)
def test_counts_of_request_lines_stay_a_table(read, text):
    assert read(text) == [7, 2]


def test_own_columns_can_still_be_named(read):
    rows = "".join(f'17000000{n}1,u{n // 3},"GET /{n % 2} HTTP/1.1"\n' for n in range(4))
    assert read("time,user,request\n" + rows) == read(rows) == [2, 2]
    assert read("time,user,request\n" + rows, "user") == read(rows, 2) == [3, 1]


@pytest.mark.parametrize("agent", [AGENT, f'"{AGENT}"'])
def test_advice_names_no_piece_of_a_user_agent(read, agent):
    text = "".join(f"10:00:0{n} u{n % 2} {item} {agent}\n" for n, item in enumerate("aab"))
    with pytest.raises(InputError, match=r"item_column: 3 \(such as 'a', 'b'\)\.") as error:
        read(text)
    assert "Linux" not in str(error.value)
    assert read(text, 3) == [2, 1]


def test_other_messages_among_request_lines_in_a_table_without_a_header(load):
    rows = [
        f"10.0.0.{n},{1_700_000_000 + n},{('GET', 'POST')[n % 2]} /{n % 3} HTTP/1.1,200\n"
        for n in range(30)
    ]
    text = "".join([*rows[:20], "tool:,failed,step 1,oops\n", *rows[20:]])
    for keys in ((), (3, "none")):
        with pytest.raises(InputError, match="item_column: target"):
            load(text, *keys)
    assert load(text, "target", "none").by_item == {"/0": 10, "/1": 10, "/2": 10}
    assert load("".join(rows), 3, "none").counts.tolist() == [5] * 6
