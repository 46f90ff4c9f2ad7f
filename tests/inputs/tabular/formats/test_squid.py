"""Squid's native log."""


def test_squid(load):
    requests = load(
        "1741000001.120     35 192.0.2.1 TCP_MISS/200 512 GET http://example.org/a?x=1,2 - "
        "HIER_DIRECT/192.0.2.9 video/mp4\n"
        "1741000002.004      0 2001:db8::1 TCP_MEM_HIT/200 512 GET http://example.org/a?x=1,2 ann "
        "HIER_NONE/- video/mp4\n"
        "1741000003.500      0 192.0.2.1 NONE/400 90 NONE error:invalid-request - HIER_NONE/- -\n"
        "1741000004.000 120000 192.0.2.1 TCP_TUNNEL/200 9 CONNECT example.org:443 - "
        "HIER_DIRECT/192.0.2.9 -\n"
    )
    assert requests.counts.tolist() == [2, 1]
    assert "1 malformed (line 3)" in requests.description[2]
    assert "'http://example.org/a?x=1,2' (2)" in requests.description[-1]
