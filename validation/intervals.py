"""How often the simulation's 95% intervals hold the truth, also where the delay's law jumps."""

import numpy as np

from check import AtLeast, Check
from d2dcache import evaluate

RUNS, LEAST_COVERAGE = 200, 0.92
SMOOTH = {"xi": 0.4, "K": 200, "delta": 1}
AT_THE_ATOM = {"xi": 0, "K": 500, "delta": 1, "policy": "mpc", "percentiles": [50]}
CAPPED = {"xi": 0, "K": 500, "delta": 1, "model": {"max_efficiency_bit_per_s_hz": 2.3}}
FETCHING = SMOOTH | {
    "model": {"backhaul_gbit_per_s": 0.7, "backhaul_latency_s": 0.1, "bs_cache_size": 150}
}


def simulate(point, seed, requests=500_000):
    return evaluate("simulation", simulation={"requests": requests, "seed": seed}, **point)


def covers(point, truth_s, seed, requests=500_000):
    result = simulate(point, seed, requests)
    low, high = result.delay_percentile_low.values, result.delay_percentile_high.values
    return (low <= truth_s * (1 + 1e-9)) & (truth_s <= high * (1 + 1e-9))


def capped_case():
    """Within a jump, and at the very top of one, where the next value lies a flat stretch away.

    Nobody asks a BS here, so `refined` is exact.
    """
    jump_s = 8e8 / (4e8 * 2.3)
    refined = evaluate("refined", **CAPPED)
    top = 100 * float(refined.delay_cdf.sel(delay=jump_s * 1.001, method="bfill"))
    point = CAPPED | {"percentiles": [60, round(top - 0.05, 2), 90]}
    return point, evaluate("refined", **point).delay_percentile.values


def backhaul_case(requests=20_000_000):
    """Within the jump of four fetches, at its very top, just beyond it, and at a later one."""
    truth = simulate(FETCHING, 0, requests)
    top = 100 * float(truth.delay_cdf.sel(delay=0.1 + 4 * 8e8 / 0.7e9, method="bfill"))
    point = FETCHING | {"percentiles": [round(top + step, 2) for step in (-2, -0.05, 0.02, 12)]}
    truth_s = simulate(point, 0, requests).delay_percentile.values
    jump_s = 0.1 + np.round((truth_s - 0.1) * 0.7e9 / 8e8) * 8e8 / 0.7e9
    return point, np.where(abs(truth_s / jump_s - 1) < 1e-3, jump_s, truth_s)


def smooth_case():
    return SMOOTH, simulate(SMOOTH, 0, 200_000_000).delay_percentile.values


def atom_case():
    return AT_THE_ATOM, np.zeros(1)


CASES = {
    "smooth": (smooth_case, ["percentile 50", "percentile 90", "percentile 95"]),
    "cache_hits": (atom_case, ["at the atom"]),
    "cap": (capped_case, ["within a jump", "at its top", "percentile 90"]),
    "backhaul": (backhaul_case, ["within a jump", "at its top", "just beyond it", "a later jump"]),
}
"""What gives the point and its true percentiles, and a name for each percentile."""


def coverage(first_seed, kind):
    case, names = CASES[kind]
    point, truth_s = case()
    covered = [covers(point, truth_s, first_seed + run) for run in range(RUNS)]
    return dict(zip(names, np.transpose(covered), strict=True))


CHECKS = {
    kind: Check(coverage, [(1, kind)], dict.fromkeys(names, AtLeast(LEAST_COVERAGE)))
    for kind, (_, names) in CASES.items()
}
