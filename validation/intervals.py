"""How often the simulation's 95% intervals hold the truth, also where the delay's law jumps."""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

import numpy as np

from d2dcache import evaluate

SEEDS = range(1, 201)
SMOOTH = {"xi": 0.4, "K": 200, "delta": 1}
AT_THE_ATOM = {"xi": 0, "K": 500, "delta": 1, "policy": "mpc", "percentiles": [50]}
CAPPED = {"xi": 0, "K": 500, "delta": 1, "model": {"max_efficiency_bit_per_s_hz": 2.3}}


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


def main():
    cases = {
        "a smooth law": (SMOOTH, simulate(SMOOTH, 0, 200_000_000).delay_percentile.values),
        "at the atom of cache hits": (AT_THE_ATOM, np.zeros(1)),
        "at a cap's jumps": capped_case(),
    }
    print(f"Coverage of the 95% intervals over {len(SEEDS)} seeds (92% or more passes)")
    passed = True
    with ProcessPoolExecutor() as pool:
        for name, (point, truth_s) in cases.items():
            coverage = np.mean(
                list(pool.map(covers, repeat(point), repeat(truth_s), SEEDS)), axis=0
            )
            levels = point.get("percentiles", [50, 90, 95])
            shares = (
                f"{share:.1%} at percentile {p:g}"
                for p, share in zip(levels, coverage, strict=True)
            )
            print(f"  {name}: {', '.join(shares)}", flush=True)
            passed &= bool((coverage >= 0.92).all())
    return passed


if __name__ == "__main__":
    sys.exit(not main())
