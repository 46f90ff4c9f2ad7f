"""What a header name says about its column."""

import re
import unicodedata


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


_THINGS = _vocabulary(
    "item items video videos movie film content object file page url uri path resource asset clip"
    " track song product article document episode request query sku artikel datei seite objekt"
    " produkt inhalt fichier contenu archivo pagina pelicula articulo elemento element"
)
IDS = _vocabulary("id key hash identifier")
PLACES = _vocabulary("address offset lba lbn sector")
SHARES = _vocabulary("share shares percent percentage pct % probability prob fraction")
_LABELS = _vocabulary("name title label titel titre titulo nom nombre nome")
_JOINED = frozenset(thing + suffix for thing in _THINGS for suffix in ("id", "name"))
_REQUESTS = _vocabulary(
    "requests reqs views pageviews hits plays downloads accesses visits clicks streams viewcount"
    " playcount aufrufe abrufe anfragen zugriffe vues requetes demandes visitas vistas solicitudes"
    " peticiones visualizaciones richieste visualizzazioni acessos"
)
# These say nothing on what was counted: "view count" is a count, "word count" is not.
_AMOUNTS = _vocabulary("count counts cnt total sum freq frequency n popularity anzahl haufigkeit")
_FILLERS = _vocabulary("of num number the requested view hit play download access req")
TIMES = _vocabulary("time timestamp ts t datetime epoch unix zeit")
PERIODS = _vocabulary("date day week month year hour period datum snapshot crawl")
USERS = _vocabulary("user userid uid client customer viewer visitor session connection ip addr")
AUDIENCES = USERS | _vocabulary("country region")
_MEASURES = _vocabulary("byte bytes size length payload kb mb gb duration latency avg average mean")
NO_REQUEST_TIMES = (
    _MEASURES | IDS | _vocabulary("first firstbyte taken last page watch published uploaded")
)
_OTHERS = _vocabulary(
    "seconds minutes ms status code port device host rank index row share percent pct % ratio rate"
    " cumulative rating price category genre type country region note notes comment method agent"
    " referer referrer op operation"
)
# As in "op_count" and "cumulative views", which may count other things.
COUNT_HINTS = _REQUESTS | _AMOUNTS - {"total"} | {"cumulative"}
DETAILS = TIMES | PERIODS | USERS | _MEASURES | _OTHERS
_TOTALS = _vocabulary("sum summe gesamt gesamtsumme gesamtergebnis insgesamt totale") | {
    "total général",
    *(kind + total for kind in ("", "grand ", "sub", "sub-") for total in ("total", "totals")),
}
ROW_COUNT = r"(total |number of )?(rows|records|results)|(row|record) count"
_FOOTER = re.compile(
    r"[\s(*\[-]*(©|copyright (©|\(c\)|\d)|end of report|page \d+ of \d"
    r"|showing (all |top |first |rows |results |\d+ (of|to) |\d+[-–]|(?=\d+ \w+s\b))\s*\d"
    r"|(report )?(generated|exported|downloaded)( (on|at|by|from) |:|$)"
    r"|\d[\d,.]* (rows?|records?|results?)(\W*$| (affected|selected|returned|found|in set))"
    rf"|((data )?source|notes?|{ROW_COUNT}):(\s|$))",
    re.IGNORECASE,
)
_MISSING = _vocabulary("na n/a #n/a nan null none nil unknown missing error inf infinity")


def _words(name: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    unaccented = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    return set(re.findall(r"[^\W_]+|%", unaccented.casefold()))


def item_rank(name: str) -> int:
    """How surely the name means the item: 0 for not at all, up to 3."""
    words = _words(name)
    things = words & (_THINGS | _JOINED)
    if not words - _FILLERS or not words <= things | IDS | _LABELS | {"requested"}:
        return 0
    if not things:
        return 1
    if things <= {"request", "requestid"} and words != {"request"} and not words & _LABELS:
        return 0  # The id of a request is new each time.
    return 3 if words & IDS or words == {"item"} else 2


def is_count_name(name: str) -> bool:
    words = _words(name)
    if words & _REQUESTS:
        return not words & (DETAILS - {"day", "week", "month", "year", "period"} | IDS)
    return bool(words & _AMOUNTS) and words <= _AMOUNTS | _FILLERS | _THINGS


def mentions(name: str, vocabulary: frozenset[str]) -> bool:
    return bool(_words(name) & vocabulary)


def is_time_name(name: str) -> bool:
    return set() < _words(name) <= TIMES | PERIODS


def is_clock_name(name: str) -> bool:
    """Not "day" or "hour", which may start over."""
    return set() < _words(name) <= TIMES | {"date", "datum"}


def may_be_clock_name(name: str) -> bool:
    return mentions(name, TIMES) and not mentions(name, NO_REQUEST_TIMES)


def is_known_name(name: str) -> bool:
    is_detail = mentions(name, DETAILS | IDS) and _words(name) <= DETAILS | IDS | _LABELS | _THINGS
    return item_rank(name) > 0 or is_count_name(name) or is_detail


def is_report_title(text: str) -> bool:
    return mentions(text, _REQUESTS | {"report", "log", "export", "exported", "popularity"})


def is_total_label(cell: str) -> bool:
    return cell.rstrip(": ").casefold() in _TOTALS


def is_footer_text(text: str) -> bool:
    return _FOOTER.match(text) is not None


def is_missing_value(cell: str) -> bool:
    return cell.casefold() in _MISSING
