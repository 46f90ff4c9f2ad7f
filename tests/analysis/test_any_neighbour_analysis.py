"""`refined` if any neighbour may serve: closed forms, sampled networks, and reference systems."""

import math
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.spatial import cKDTree

import any_neighbour
from d2dcache.analysis import refined
from d2dcache.analysis.any_neighbour import clustering, station_requests
from d2dcache.analysis.any_neighbour.mean_link_counts import TwoLinks, mean_link_counts
from d2dcache.analysis.any_neighbour.near_senders import Senders, of_other_links, of_own_sender
from d2dcache.analysis.any_neighbour.neighbour_service import Strangers
from d2dcache.analysis.cellular.load import AreaLaw
from d2dcache.model.content.reach import Reach
from d2dcache.model.radio.link_budgets import Antenna, d2d_link
from d2dcache.model.radio.propagation import NATS_PER_DB
from d2dcache.policies.built_in import built_in
from d2dcache.policies.setting import Setting
from d2dcache.simulation.engine import simulate
from scenarios import ANY_NEIGHBOUR, scenario, with_later_requests

FILES, DEVICES = 40, 60_000
TABLES = {
    "one row": (4, 0.4, 1, np.linspace(0.6, 0.05, FILES)),
    "sparse": (1.5, 0.4, 1, np.full(FILES, 0.4)),
    "halves": (3, 0, 1, np.tile(np.eye(2), FILES // 2)),
    "lumps": (8, 1.3, 1, np.full(FILES, 0.08)),
    "unequal roles": (6, 0.6, 0.7, np.outer([0.9, 0.2, 0], np.linspace(1, 0.2, FILES))),
}
"""Devices in range, ξ, the answer probability, and the table."""


def among(devices_in_range, xi=0.4, table=None, **model):
    radius_m = math.sqrt(devices_in_range / (1270e-6 * math.pi))
    return scenario(xi, table=table, neighbours="any", d2d_max_distance_m=radius_m, **model)


@cache
def sampled(name):
    """One network on a torus, with the range as its unit. `server` is -1 without a D2D link."""
    in_range, xi, answer, table = TABLES[name]
    table, rng = np.atleast_2d(table), np.random.default_rng(7)
    model = {"library_size": FILES, "answer_probability": answer, "group_size": max(len(table), 2)}
    point = among(in_range, xi, table, K=FILES // 2, **model)
    side = math.sqrt(DEVICES * math.pi / in_range)
    tree = cKDTree(side * rng.random((DEVICES, 2)), boxsize=side)
    holds = rng.random((DEVICES + 1, FILES)) < table[rng.integers(len(table), size=DEVICES + 1)]
    holds[-1] = False  # stands for a neighbour out of range
    wanted = rng.choice(FILES, DEVICES, p=point.popularity.shares)
    near = tree.query(tree.data, 24, distance_upper_bound=1)[1]
    willing = holds[near, wanted[:, None]] & (rng.random(near.shape) < answer)
    lacks = ~holds[np.arange(DEVICES), wanted]
    is_served = lacks & willing.any(axis=1)
    server = np.where(is_served, near[np.arange(DEVICES), willing.argmax(axis=1)], -1)
    receiver = np.flatnonzero(is_served)
    outgoing = np.bincount(server[receiver], minlength=DEVICES)

    def offset(start, end):
        return ((tree.data[end] - tree.data[start] + side / 2) % side - side / 2) @ [1, 1j]

    return SimpleNamespace(
        point=point,
        library=Strangers(point).library,
        tree=tree,
        offset=offset,
        server=server,
        receiver=receiver,
        sender=server[receiver],
        outgoing=outgoing,
        links=outgoing + is_served,
        asks_station=lacks & ~is_served,
    )


def test_one_kind_of_file_has_the_cut_rayleigh_law():
    lengths = Strangers(
        among(12, table=np.full(1000, 0.25), answer_probability=0.5)
    ).sharing.lengths
    law, length = stats.rayleigh(scale=(2 * 12 * 0.25 * 0.5) ** -0.5), np.linspace(0.1, 1, 10)
    np.testing.assert_allclose(lengths.cdf(length), law.cdf(length) / law.cdf(1), rtol=1e-12)
    length_m, chances = lengths.by_class(0.125)
    mean = law.expect(ub=1, conditional=True)
    assert (chances @ length_m).sum() == pytest.approx(mean * lengths.radius_m, rel=1e-9)


def test_the_lengths_of_many_distinct_files_are_their_mixture():
    held = np.random.default_rng(1).random(20_000) ** 4
    point, length = among(200, table=held, library_size=len(held)), np.geomspace(0.01, 1, 9)
    within = -np.expm1(-200 * np.outer(length**2, held)) @ (point.popularity.shares * (1 - held))
    library = Strangers(point).library
    np.testing.assert_allclose(library.lengths.cdf(length), within / within[-1], atol=2e-6)
    assert library.files.exchanges.sum() == pytest.approx(point.demand.exchange, rel=0.003)


def test_light_load_gives_the_coverage_of_a_poisson_bipolar_network():
    """With few requests no links meet, and with rare files a link says nothing of its senders."""
    radio = {"los_radius_m": 1e-12, "nlos_exponent": 4, "noise_density_dbm_per_hz": -1000}
    beams = {"ue_beamwidth_deg": 360, "request_probability": 2e-4, "library_size": 20_000}
    point = among(1000, 0, np.full(20_000, 0.002), **radio, **beams)
    senders = 1000 * 2e-4 * 0.998 * -math.expm1(-2)  # in range
    sinr_db = np.array([0, 10, 20, 30])
    decay = 2 + senders * math.pi / 2 * 10 ** (sinr_db / 20)
    bipolar = 2 / decay * np.expm1(-decay) / math.expm1(-2)
    ours = refined.d2d_law(point).sinr_ccdf(sinr_db * NATS_PER_DB)
    np.testing.assert_allclose(ours, bipolar, atol=5e-4)


def test_two_discs_against_sampled_devices():
    rng, trials = np.random.default_rng(3), 40_000
    two = TwoLinks(Reach(False, 6, 0.8), *map(np.array, (0.4, 0.3, 0.2, 0.7)))
    of_trial = np.repeat(np.arange(trials), rng.poisson(6 / math.pi * 4, trials))
    place = rng.uniform(-1, 1, (len(of_trial), 2)) @ [1, 1j]
    level, willing = rng.random(len(place)), rng.random((2, len(place))) < 0.8
    first = (level < 0.4) & willing[0] & (abs(place) < 0.7)
    second = (level > 0.2) & (level < 0.5) & willing[1] & (abs(place - 0.3) < 0.6)
    none_first, none_second = (np.bincount(of_trial, x, trials) == 0 for x in (first, second))
    stderr = 0.5 / math.sqrt(none_first.sum())
    ours = two.empty_disc(np.array(0.6), np.array(0.3))
    assert abs(ours - none_second[none_first].mean()) < 3 * stderr


def test_the_holders_of_one_file_share_the_plane_as_voronoi_cells():
    """A Poisson-Voronoi cell's area has the second moment 1.280, in units of its mean."""
    links = Strangers(among(500, table=[0.1], library_size=1, K=1)).library.links
    others = (links.chances * mean_link_counts(links, 1).from_sender[..., -1]).sum()
    assert others / 9 == pytest.approx(1.280, rel=0.005)


@pytest.mark.parametrize("name", TABLES)
def test_the_turns_against_a_sampled_network(name):
    net = sampled(name)
    tolerance = 0.01 + 1.5 / math.sqrt(len(net.receiver))
    in_hd = np.maximum(net.links[net.sender], net.links[net.receiver])
    second_sorts = net.server[net.sender] == net.receiver, net.outgoing[net.receiver] > 0
    for full_duplex, turns in enumerate([in_hd, net.outgoing[net.sender]]):
        sharing = Strangers(replace(net.point, full_duplex=bool(full_duplex))).sharing
        for most in range(1, 8):
            ours = sharing.overall[sharing.turns <= most].sum()
            assert abs(ours - np.mean(turns <= most)) < tolerance
        assert abs(sharing.overall[-1].sum() - second_sorts[full_duplex].mean()) < tolerance


def test_the_two_ends_compete_for_their_neighbours():
    net = sampled("halves")
    one_way = net.server[net.sender] != net.receiver
    ends = net.links[net.sender[one_way]], net.links[net.receiver[one_way]]
    sharing = Strangers(net.point).sharing
    law, counts = sharing.overall[:2].sum(axis=0) / sharing.overall[:2].sum(), sharing.counts
    ours = counts @ law @ counts - (counts @ law).sum() * (law @ counts).sum()
    true, stderr = np.cov(*ends)[0, 1], np.prod(np.std(ends, axis=1)) / math.sqrt(one_way.sum())
    assert abs(true) > 8 * stderr
    assert abs(ours - true) < 0.25 * abs(true) + 3 * stderr


def test_released_shares_against_times_drawn_for_a_sampled_network():
    """Noise alone sets the times, so that they can be drawn link by link."""
    net, rng = sampled("one row"), np.random.default_rng(5)
    radio = {"los_radius_m": 1e15, "ue_beamwidth_deg": 0.01, "ue_side_gain_db": -100}
    model = net.point.model.model_copy(update=radio | {"band_sharing": "released"})
    link = d2d_link(model)
    length_m = abs(net.offset(net.receiver, net.sender)) * model.d2d_max_distance_m
    snr = rng.exponential(size=len(length_m)) / length_m**2 / link.noise
    alone_s = model.file_size_bit / (link.bandwidth_hz * np.log2(1 + snr))
    ends, times = np.append(net.sender, net.receiver), np.tile(alone_s, 2)
    order = np.lexsort((times, ends))
    ends, times = ends[order], times[order]
    first, after = np.searchsorted(ends, ends), np.searchsorted(ends, ends, "right")
    before = np.cumsum(times) - times
    at_ends = np.empty(len(ends))
    at_ends[order] = before - before[first] + times * (after - np.arange(len(ends)))
    delay_s, law = (
        at_ends.reshape(2, -1).max(axis=0),
        refined.d2d_law(replace(net.point, model=model)),
    )
    for level in (0.1, 0.3, 0.5, 0.7, 0.9):
        assert law.served_within(np.quantile(delay_s, level)) == pytest.approx(level, abs=0.012)


def test_the_senders_near_a_receiver_against_a_sampled_network():
    net = sampled("one row")
    on_air = 1 / np.maximum(net.links[net.sender], net.links[net.receiver])
    receivers, senders = (
        cKDTree(net.tree.data[end], boxsize=net.tree.boxsize) for end in (net.receiver, net.sender)
    )
    pairs = receivers.sparse_distance_matrix(senders, 2.0, output_type="ndarray")
    heard, other = pairs["i"], pairs["j"]
    is_third = (net.sender[other] != net.sender[heard]) & (net.sender[other] != net.receiver[heard])
    sharing, exchanges = Strangers(net.point).sharing, net.point.demand.exchange
    given = net.library.links, sharing, Antenna(math.tau / 8, 0.1), exchanges
    near = Senders(*map(np.hstack, zip(of_other_links(*given), of_own_sender(*given), strict=True)))
    for width in (0.3, 0.6):
        true = (on_air[other] * is_third) @ np.exp(-((pairs["v"] / width) ** 2)) / len(on_air)
        uniform = 4 * exchanges * sharing.on_air * width**2
        excess = (near.number * np.exp(-((abs(near.place) / width) ** 2))).sum(axis=1)
        assert uniform > 1.1 * true
        assert abs(uniform + excess @ sharing.length_chances - true) < 0.25 * (uniform - true)


def test_the_senders_on_the_air_come_together_as_in_a_sampled_network():
    """In FD, every device that serves is on the air."""
    net = sampled("sparse")
    side = net.tree.boxsize[0]
    on_air = cKDTree(net.tree.data[net.outgoing > 0], boxsize=side)
    poisson = on_air.n * math.pi * 2**2 / side**2
    true, stderr = (
        on_air.count_neighbors(on_air, 2) / on_air.n - 1 - poisson,
        math.sqrt(2 * poisson / on_air.n),
    )
    sharing = Strangers(replace(net.point, full_duplex=True)).sharing
    given = net.library.links, sharing, Antenna(math.tau, 1), net.library.exchanges
    ours = clustering.companions(sharing, [of_other_links(*given), of_own_sender(*given)]).sum()
    assert true > 10 * stderr
    assert abs(ours - true) < 0.25 * true + 3 * stderr


@pytest.mark.parametrize("name", TABLES)
def test_the_pairs_that_ask_a_station_against_a_sampled_network(name):
    net = sampled(name)
    pairs = net.tree.query_pairs(1.5, output_type="ndarray")
    apart, share = abs(net.offset(*pairs.T)), net.asks_station.mean()
    both = net.asks_station[pairs].all(axis=1)
    for low, high in [(0, 0.5), (0.5, 1), (1, 1.5)]:
        chosen, nodes = (low < apart) & (apart < high), np.linspace(low, high, 41)[1::2]
        excess = station_requests.pair_excess(net.library.files, net.library.unheld, nodes)
        stderr = math.sqrt(both[chosen].sum() * 3) / chosen.sum()  # pairs have devices in common
        assert abs(np.average(excess, weights=nodes) + share**2 - both[chosen].mean()) < 3 * stderr


def test_the_effective_area_gives_the_moments_of_clustered_requests():
    """Requests at the density 5 come in twos, so that the integral of g - 1 is 1/5."""
    area = station_requests.effective_area(
        AreaLaw(np.array([1.3]), np.array([0.4])), np.array([0.2]), [1]
    )
    law = stats.gamma(1.3**2 / 0.4, scale=0.4 / 1.3)
    second = integrate.quad(lambda a: law.pdf(a) * (10 * a + 25 * a**2), 0, np.inf)[0]
    assert 5 * area.mean == pytest.approx(1 + 5 * 1.3)
    # The request's own companion is taken as Poisson, which adds 1.
    assert 5 * area.mean + 25 * area.variance == pytest.approx(second - 6.5**2 + 1)


@settings(max_examples=12)
@given(
    st.lists(
        st.lists(st.sampled_from([0, 1e-200, 0.01, 0.5, 1]), min_size=5, max_size=5),
        min_size=2,
        max_size=2,
    ),
    st.sampled_from([1e-6, 1, 60]),
    st.sampled_from([1e-9, 0.6, 1]),
    st.sampled_from(["hd", "fd"]),
    st.sampled_from(["frozen", "released"]),
)
def test_any_table_gives_a_law(table, in_range, delta, duplex, band_sharing):
    keys = {"library_size": 6, "K": 5, "delta": delta, "duplex": duplex}
    analysis = refined.analyse(among(in_range, 1, table, band_sharing=band_sharing, **keys))
    cdf = analysis.delay_cdf(np.geomspace(1e-3, 1e12, 60))
    assert np.diff(cdf).min() > -1e-4
    assert cdf[-1] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("system", ANY_NEIGHBOUR, ids=lambda system: system["name"])
def test_meets_its_bounds_in_the_reference_systems_with_strangers(system):
    keys, expected = dict(system["point"]), system["values"]
    policy = keys.pop("policy")
    point = scenario(**keys, **system["model"])
    setting = Setting.of(point.model, point.popularity, point.cache_size, point.delta)
    analysis = refined.analyse(replace(point, holdings=built_in(policy, setting)))
    assert analysis.delay_percentile_s(90) == pytest.approx(expected["delay_p90_s"], rel=0.03)
    assert analysis.mean_delay_s == pytest.approx(expected["mean_delay"], rel=0.03)
    assert analysis.device_energy_j == pytest.approx(expected["device_energy"], rel=0.03)
    load_stderr = system["stderr"]["mean_cell_load"]
    assert abs(analysis.mean_cell_load - expected["mean_cell_load"]) < 4 * load_stderr
    for name, law in [("cellular", analysis.cellular), ("d2d", analysis.d2d)]:
        delays = [law.served_within(delay_s) for delay_s in system["delay_s"]]
        np.testing.assert_allclose(delays, expected[f"{name}_delay_cdf"], atol=0.01)
        sinrs = law.sinr_ccdf(np.array(system["sinr_db"]) * NATS_PER_DB)
        np.testing.assert_allclose(sinrs, expected[f"{name}_sinr_ccdf"], atol=0.01)


@pytest.mark.parametrize("seed", [27_100, 27_109])
def test_meets_its_bounds_in_random_systems_with_strangers(seed):
    errors = any_neighbour.errors_of(seed, "busy", 200_000)
    for name, bound in any_neighbour.BOUNDS.items():
        assert not (errors[name] > bound).any(), name


def test_later_requests_and_a_backhaul_against_the_simulation():
    backhaul = {"backhaul_gbit_per_s": 2.3, "bs_cache_size": 300}
    point = with_later_requests(among(8, table=np.linspace(0.4, 0, 1000), delta=0.8, **backhaul))
    analysis, simulated = refined.analyse(point), simulate(point, 200_000, 1)
    values, delay_s = simulated.values, simulated.axes["delay"]
    ours = analysis.delay_cdf(delay_s * (1 + 1e-9))
    assert (abs(ours - values["delay_cdf"]) < 0.005 + 3 * values["delay_cdf_stderr"]).all()
    assert (
        abs(point.backhaul_share - values["backhaul_share"]) < 4 * values["backhaul_share_stderr"]
    )
    assert (
        abs(analysis.mean_cell_load - values["mean_cell_load"])
        < 4 * values["mean_cell_load_stderr"]
    )
