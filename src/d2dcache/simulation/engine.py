"""Set up a scenario for the kernel and run it in independent batches."""

import math

import numpy as np

from d2dcache.model.channel import Link, d2d_link, mean_self_interference
from d2dcache.model.results import Result
from d2dcache.model.scenario import Scenario
from d2dcache.simulation import region as regions
from d2dcache.simulation.estimates import estimate
from d2dcache.simulation.kernel import System, run_drops
from d2dcache.simulation.network import GROUP_A, GROUP_B, Library
from d2dcache.simulation.radio import Radio
from d2dcache.simulation.region import BATCHES, Ranges, Region
from d2dcache.simulation.tally import REQUESTS, empty_tally

_REQUESTS_PER_CALL = 5_000_000
"""Ctrl-C is heard only between calls."""


def simulate(scenario: Scenario, requests: int, seed: int, region: Region | None = None) -> Result:
    """Serve at least this many requests. Drop i belongs to batch i modulo BATCHES."""
    system = _system(scenario, region or Region(regions.torus_side_m(scenario.model)))
    library = _library(scenario)
    stream = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
    tally, drops = empty_tally(BATCHES), 0
    while (missing := requests - int(tally.totals[:, REQUESTS].sum())) > 0:
        more = BATCHES * math.ceil(min(missing, _REQUESTS_PER_CALL) / (BATCHES * system.mean_ues))
        run_drops(stream, drops, drops + more, system, library, tally)
        drops += more
    return estimate(tally)


def _system(scenario: Scenario, region: Region) -> System:
    model, caches = scenario.model, scenario.caches
    side_m = region.side_m * region.scale
    senders_per_pair = caches.only_a + caches.only_b
    if not scenario.full_duplex:
        senders_per_pair -= caches.only_a * caches.only_b
    senders_per_m2 = senders_per_pair * scenario.delta * model.ue_density_per_m2 / 2
    cellular, d2d = scenario.cellular_link, d2d_link(model)
    cellular_ranges = regions.cellular_ranges(cellular, model.bs_density_per_m2)
    d2d_ranges = regions.d2d_ranges(d2d, np.array([senders_per_m2]))
    return System(
        side_m=side_m,
        mean_stations=model.bs_density_per_m2 * side_m**2,
        mean_ues=model.ue_density_per_m2 * side_m**2,
        delta=float(scenario.delta),
        d2d_max_distance_m=model.d2d_max_distance_m,
        file_size_bit=model.file_size_bit,
        full_duplex=scenario.full_duplex,
        mean_self_interference=mean_self_interference(model),
        cellular=_radio(cellular, cellular_ranges, region, model.bs_density_per_m2),
        d2d=_radio(d2d, d2d_ranges, region, senders_per_m2),
    )


def _radio(link: Link, ranges: Ranges, region: Region, senders_per_m2: float) -> Radio:
    def cosine(beamwidth_rad: float) -> float:
        # A full circle must hold every direction despite rounding.
        return math.cos(beamwidth_rad / 2) if beamwidth_rad < math.tau else -2.0

    ranges = Ranges(*(min(m, region.side_m / 2) * region.scale for m in ranges))
    return Radio(
        bandwidth_hz=link.bandwidth_hz,
        background=link.noise + regions.mean_interference_beyond(link, ranges, senders_per_m2),
        range_m=ranges.main_lobe_m,
        side_lobe_range_m=ranges.side_lobe_m,
        los_radius_m=link.los_radius_m,
        los_exponent=link.los_exponent,
        nlos_exponent=link.nlos_exponent,
        transmitter_cosine=cosine(link.transmitter.beamwidth_rad),
        transmitter_side_gain=link.transmitter.side_gain,
        receiver_cosine=cosine(link.receiver.beamwidth_rad),
        receiver_side_gain=link.receiver.side_gain,
    )


def _library(scenario: Scenario) -> Library:
    holders = np.concatenate(
        [
            np.full(scenario.common_files, GROUP_A | GROUP_B),
            np.where(scenario.caches.in_a, GROUP_A, GROUP_B),
            [0],
        ]
    ).astype(np.uint8)
    cumulative = np.append(np.cumsum(scenario.popularity.shares[: len(holders) - 1]), 1.0)
    if scenario.caches.uncached == 0:
        cumulative[-2] = 1.0  # rounding must not leave room for a file that does not exist
    slices = min(8 * len(holders), 1 << 20)
    guide = np.searchsorted(cumulative, np.arange(slices) / slices)
    return Library(cumulative, guide, holders, scenario.cache_size)
