"""Percentiles of a sampled delay CDF. Simulations store the CDF, so any percentile is free."""

import numpy as np

from d2dcache.model.results import Result
from d2dcache.support.arrays import Floats

Z_95 = 1.959964
MIN_REQUESTS_BEYOND = 10
"""A simulated percentile that fewer requests exceed is not placed."""


def delay_at(level: float | Floats, delay_s: Floats, cdf: Floats, hit_probability: float) -> Floats:
    """Invert the CDF, linearly in log delay; 0 within the atom of cache hits."""
    level = np.asarray(level)
    above = np.clip(np.searchsorted(cdf, level), 1, len(cdf) - 1)
    rise = np.maximum(cdf[above] - cdf[above - 1], 1e-300)
    fraction = np.clip((level - cdf[above - 1]) / rise, 0, 1)
    delay = delay_s[above - 1] * (delay_s[above] / delay_s[above - 1]) ** fraction
    return np.where(level <= hit_probability, 0.0, delay)


def delay_with_interval(
    level: float | Floats, delay_s: Floats, cdf: Floats, cdf_stderr: Floats, hit_probability: float
) -> Floats:
    """The percentile and the ends of its 95% interval, on a new first axis.

    Woodruff's method carries the CDF's interval through its inverse. Unlike a multiple of a
    standard error, that stays right where the CDF jumps or is flat.
    """
    delay = delay_at(level, delay_s, cdf, hit_probability)
    margin = Z_95 * np.interp(delay, delay_s, cdf_stderr)
    ends = [delay_at(level + shift, delay_s, cdf, hit_probability) for shift in (-margin, margin)]
    return np.where(
        np.isnan(margin) & (np.arange(3) > 0).reshape(-1, *[1] * delay.ndim), np.nan, [delay, *ends]
    )


def stderr_of(low: Floats, high: Floats) -> Floats:
    return (high - low) / (2 * Z_95)


def with_percentiles(simulated: Result, percentiles: tuple[float, ...]) -> Result:
    """NaN for a percentile that too few requests exceed to place it."""
    values, axes, level = dict(simulated.values), dict(simulated.axes), np.array(percentiles) / 100
    delay_s = axes.pop("fine_delay", axes["delay"])
    cdf = np.asarray(values.pop("fine_delay_cdf", values["delay_cdf"]))
    cdf_stderr = np.interp(delay_s, axes["delay"], np.asarray(values["delay_cdf_stderr"]))
    hit = float(values["hit_probability"])
    delay, low, high = delay_with_interval(level, delay_s, cdf, cdf_stderr, hit)
    if "fine_delay" in simulated.axes:
        low, high = _outwards(low, high, delay_s)
    placed = ((1 - level) * values["simulated_requests"] >= MIN_REQUESTS_BEYOND) | (delay == 0)
    more = {"": delay, "_low": low, "_high": high, "_stderr": stderr_of(low, high)}
    values |= {f"delay_percentile{end}": np.where(placed, v, np.nan) for end, v in more.items()}
    return Result(values, axes | {"percentile": np.array(percentiles)})


def _outwards(low: Floats, high: Floats, edges_s: Floats) -> tuple[Floats, Floats]:
    """To the edges of their bins, since a jump may lie anywhere within one."""
    below = np.maximum(np.searchsorted(edges_s, low) - 1, 0)
    above = np.minimum(np.searchsorted(edges_s, high), len(edges_s) - 1)
    return np.where(low > 0, edges_s[below], low), np.where(high > 0, edges_s[above], high)
