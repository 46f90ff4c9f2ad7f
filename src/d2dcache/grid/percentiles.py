"""Percentiles of a sampled delay CDF. Simulations store the CDF, so any percentile is free."""

import numpy as np

from d2dcache.model.popularity import Floats
from d2dcache.model.results import Result

Z_95 = 1.959964
_MIN_REQUESTS_BEYOND = 10


def delay_at(level: float | Floats, delay_s: Floats, cdf: Floats, hit_probability: float) -> Floats:
    """Invert the CDF, linearly in log delay; 0 within the atom of cache hits."""
    level = np.asarray(level)
    above = np.clip(np.searchsorted(cdf, level), 1, len(cdf) - 1)
    rise = np.maximum(cdf[above] - cdf[above - 1], 1e-300)
    fraction = np.clip((level - cdf[above - 1]) / rise, 0, 1)
    delay = delay_s[above - 1] * (delay_s[above] / delay_s[above - 1]) ** fraction
    return np.where(level <= hit_probability, 0.0, delay)


def delay_with_stderr(
    level: float | Floats, delay_s: Floats, cdf: Floats, cdf_stderr: Floats, hit_probability: float
) -> tuple[Floats, Floats]:
    """Woodruff's method: carry the CDF's 95% interval through its inverse."""
    delay = delay_at(level, delay_s, cdf, hit_probability)
    margin = Z_95 * np.interp(delay, delay_s, cdf_stderr)
    low, high = (
        delay_at(level + shift, delay_s, cdf, hit_probability) for shift in (-margin, margin)
    )
    return delay, (high - low) / (2 * Z_95)


def with_percentiles(simulated: Result, percentiles: tuple[float, ...]) -> Result:
    """NaN for a percentile that too few requests exceed to place it."""
    values, level = simulated.values, np.array(percentiles) / 100
    delay, stderr = delay_with_stderr(
        level,
        simulated.axes["delay"],
        np.asarray(values["delay_cdf"]),
        np.asarray(values["delay_cdf_stderr"]),
        float(values["hit_probability"]),
    )
    placed = ((1 - level) * values["simulated_requests"] >= _MIN_REQUESTS_BEYOND) | (delay == 0)
    more = {"delay_percentile": delay, "delay_percentile_stderr": stderr}
    return Result(
        values | {name: np.where(placed, numbers, np.nan) for name, numbers in more.items()},
        simulated.axes | {"percentile": np.array(percentiles)},
    )
