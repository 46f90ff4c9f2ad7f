"""`refined` against simulation, on random systems that mix every key of the model."""

from check import Check, seeded
from comparison import CURVE_BOUNDS, PERCENTILE_BOUNDS, compared, errors_in
from draws import mixed_system

BOUNDS = CURVE_BOUNDS | PERCENTILE_BOUNDS


def largest_errors(seed, group_size, requests=2_000_000):
    """By name, the largest error over MPC, DAC and the hybrid in both duplex modes."""
    policies = {"policy": ["mpc", "dac", "hybrid"], "duplex": ["hd", "fd"]}
    errors = errors_in(compared(mixed_system(seed, group_size) | policies, seed, requests))
    return {name: errors[name].max(skipna=False) for name in BOUNDS}


CHECKS = {
    "pairs": Check(largest_errors, seeded(0, 64, 2), BOUNDS),
    "groups": Check(largest_errors, [(100 + i, 3 + i % 6) for i in range(36)], BOUNDS),
    # No bound is stated for groups of more than 8.
    "large_groups": Check(
        largest_errors, [(200 + i, 9 + i % 8) for i in range(16)], dict.fromkeys(BOUNDS)
    ),
}
