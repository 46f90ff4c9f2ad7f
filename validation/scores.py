"""`refined` against simulation for the mean delay, the share on time and the devices' energy."""

from check import Check, seeded
from comparison import SCORE_BOUNDS as BOUNDS
from comparison import compared, errors_in
from draws import scored_system


def errors_of(seed, requests=1_000_000):
    return errors_in(compared(scored_system(seed), seed, requests))


CHECKS = {
    "first_seeds": Check(errors_of, seeded(12_000, 80), BOUNDS),
    "other_seeds": Check(errors_of, seeded(13_000, 80), BOUNDS),
}
