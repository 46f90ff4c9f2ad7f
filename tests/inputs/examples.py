"""What several test files share."""

from collections import Counter

from hypothesis import HealthCheck, settings

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
LOG = "timestamp,user,item,bytes\n1700000000,7,a,512\n1700000001,8,b,90\n1700000002,7,a,512\n"

# Each example overwrites the file of the one before, so they can share a fixture.
seeded = settings(
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def descending(items):
    return sorted(Counter(items).values(), reverse=True)


def access_line(target, time="03/Mar/2025:10:00:01 +0100", front="192.0.2.1 - -", behind=""):
    return f'{front} [{time}] "GET {target} HTTP/1.1" 200 512{behind}\n'
