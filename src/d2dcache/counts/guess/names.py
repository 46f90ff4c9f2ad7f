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
_IDS = _vocabulary("id key hash identifier")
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
_EVENTS = _vocabulary(
    "time timestamp ts datetime epoch zeit user userid uid client customer viewer visitor"
    " session ip"
)
_OTHERS = _EVENTS | _vocabulary(
    "date day month year hour datum byte bytes size length payload kb mb gb duration seconds"
    " minutes ms latency status code port device host rank index row share percent pct % ratio"
    " rate avg average mean cumulative rating price category genre type country region note notes"
    " comment"
)
_TOTAL = re.compile(
    r"(grand |sub-?)?totals?|sum|summe|gesamt(summe|ergebnis)?|insgesamt|total général|totale?"
)
_ROW_COUNT = r"(total |number of )?(rows|records|results)|(row|record) count"
_FOOTER = re.compile(
    r"[\s(*\[-]*(©|copyright (©|\(c\)|\d)|end of report|page \d+ of \d"
    r"|showing (all |top |first |rows |results |\d+ (of|to) |\d+[-–]|(?=\d+ \w+s\b))\s*\d"
    r"|(report )?(generated|exported|downloaded)( (on|at|by|from) |:|$)"
    r"|\d[\d,.]* (rows?|records?|results?)(\W*$| (affected|selected|returned|found|in set))"
    rf"|((data )?source|notes?|{_ROW_COUNT}):(\s|$))",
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
    if not words - _FILLERS or not words <= things | _IDS | _LABELS | {"requested"}:
        return 0
    if not things:
        return 1
    return 3 if words & _IDS or words == {"item"} else 2


def is_count_name(name: str) -> bool:
    words = _words(name)
    if words & _REQUESTS:
        return not words & (_OTHERS - {"day", "month", "year"} | _IDS)
    return bool(words & _AMOUNTS) and words <= _AMOUNTS | _FILLERS | _THINGS


def is_other_name(name: str) -> bool:
    """Whether the name means neither items nor counts, such as a time, a size or a user."""
    return bool(_words(name) & _OTHERS) and not is_count_name(name)


def is_event_name(name: str) -> bool:
    """Whether the name says when or by whom a single request was made."""
    return bool(_words(name) & _EVENTS)


def is_id_name(name: str) -> bool:
    return bool(_words(name) & _IDS)


def is_known_name(name: str) -> bool:
    words = _words(name)
    is_plain_other = bool(words & _OTHERS) and words <= _OTHERS | _IDS | _LABELS | _THINGS
    return item_rank(name) > 0 or is_count_name(name) or is_plain_other


def is_report_title(text: str) -> bool:
    return bool(_words(text) & (_REQUESTS | {"report", "log", "export", "exported", "popularity"}))


def is_total_label(cell: str) -> bool:
    return _TOTAL.fullmatch(cell.rstrip(": ").casefold()) is not None


def may_be_total_label(cell: str) -> bool:
    """True of "Total requests", but also of "Total Recall"."""
    return any(word == "all" or is_total_label(word) for word in _words(cell))


def is_footer_text(text: str) -> bool:
    return _FOOTER.match(text) is not None


def is_row_count_label(cell: str) -> bool:
    return re.fullmatch(_ROW_COUNT, cell.rstrip(": ").casefold()) is not None


def is_missing_value(cell: str) -> bool:
    return cell.casefold() in _MISSING
