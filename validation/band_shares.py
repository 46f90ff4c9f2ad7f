"""`refined` against simulation, at all the shares of the band that `best` can choose."""

import any_neighbour
from check import Check, seeded
from comparison import CURVE_BOUNDS, PERCENTILE_BOUNDS, SCORE_BOUNDS, compared, errors_in
from draws import USUAL_BAND_SHARES, band_share_system

IN_GROUPS = CURVE_BOUNDS | PERCENTILE_BOUNDS | SCORE_BOUNDS
LOW, HIGH = "best chose less than the usual shares", "best chose more than the usual shares"


def errors_of(seed, neighbours, share, requests=1_000_000):
    cube = compared(band_share_system(seed, neighbours, share), seed, requests)
    if share == "fixed":
        return errors_in(cube)
    chosen = cube.d2d_band_fraction.sel(engine="refined").to_series().dropna()
    least, most = USUAL_BAND_SHARES
    return errors_in(cube) | {LOW: chosen < least, HIGH: chosen > most}


_CHOSEN = {LOW: None, HIGH: None}
CHECKS = {
    "fixed_in_groups": Check(errors_of, seeded(41_000, 20, "groups", "fixed"), IN_GROUPS),
    "fixed_among_strangers": Check(
        errors_of, seeded(41_100, 20, "strangers", "fixed"), any_neighbour.BOUNDS
    ),
    "best_in_groups": Check(errors_of, seeded(41_200, 10, "groups", "best"), IN_GROUPS | _CHOSEN),
    "best_among_strangers": Check(
        errors_of, seeded(41_300, 10, "strangers", "best"), any_neighbour.BOUNDS | _CHOSEN
    ),
}
