"""Memory and time to ask a cluster for. Each retry asks for more."""

import math

from d2dcache.grid.points import SEARCH, Point
from d2dcache.simulation.region import BATCHES

_BASE_MB = 700
_BYTES_PER_RADIO = 250
_BYTES_PER_FILE = 64
_ANALYSIS_BYTES_PER_UE_IN_A_CELL = 80_000
_SLOW_REQUESTS_PER_MINUTE = 3_000_000
"""For dense networks with long lines of sight; the paper's is some fifty times faster."""


def _radios(point: Point) -> float:
    return point.region.radios(point.model) if point.region else 0


def memory_mb(point: Point, attempt: int) -> int:
    working = _BYTES_PER_RADIO * _radios(point) or (
        _ANALYSIS_BYTES_PER_UE_IN_A_CELL * point.model.ues_per_cell
    )
    library = _BYTES_PER_FILE * point.popularity.library_size
    return attempt * (_BASE_MB + math.ceil((working + library) / 1e6))


def runtime_min(point: Point, attempt: int) -> int:
    requests = max(point.requests, BATCHES * _radios(point))
    scale = point.region.scale if point.region else 1
    start_up = 5 if point.engine == SEARCH else 2
    return attempt * (start_up + math.floor(requests * scale**2 / _SLOW_REQUESTS_PER_MINUTE))
