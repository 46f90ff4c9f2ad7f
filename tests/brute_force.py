"""A plain simulator in milliwatts, with every link as a matrix entry: the kernel's oracle."""

import numpy as np
from scipy.integrate import quad

SIDE_M = 1000.0


def linear(level_db):
    return 10 ** (level_db / 10)


def wrap(offset):
    return offset - SIDE_M * np.round(offset / SIDE_M)


def faded_path(rng, model, distance):
    in_sight = rng.random(distance.shape) < np.exp(-distance / model.los_radius_m)
    exponent = np.where(in_sight, model.los_exponent, model.nlos_exponent)
    return rng.exponential(size=distance.shape) * distance**-exponent


def pattern(model, node):
    keys = ("beamwidth_deg", "main_gain_db", "side_gain_db")
    width, main, side = (getattr(model, f"{node}_{key}") for key in keys)
    return np.radians(width), linear(main), linear(side)


def received(rng, model, node, senders, sender_aims, receivers, serving, density):
    """Signal and interference in mW. Places and aims are complex; `serving` marks own links."""
    offset = wrap(senders[None, :] - receivers[:, None])
    distance = np.maximum(np.abs(offset), 1e-9)
    direction = offset / distance
    own = serving(distance)
    aims = (direction * own).sum(axis=1)
    gain, mean_gain = 1.0, 1.0
    for end, cosine in [
        (node, -direction * sender_aims.conj()),
        ("ue", direction * aims.conj()[:, None]),
    ]:
        width, main, side = pattern(model, end)
        gain = gain * np.where(cosine.real >= np.cos(width / 2) - 1e-12, main, side)
        mean_gain *= side + (main - side) * width / (2 * np.pi)
    path = faded_path(rng, model, distance)

    def ring(r):
        los = np.exp(-r / model.los_radius_m)
        return 2 * np.pi * r * (los * r**-model.los_exponent + (1 - los) * r**-model.nlos_exponent)

    far = density * mean_gain * quad(ring, SIDE_M / 2, np.inf)[0]
    wavelength_m = 299_792_458 / (model.carrier_ghz * 1e9)
    scale = linear(getattr(model, f"{node}_power_dbm")) * (wavelength_m / (4 * np.pi)) ** 2
    signal = scale * pattern(model, node)[1] * pattern(model, "ue")[1] * (path * own).sum(axis=1)
    return signal, scale * gain * path * (~own & (distance < SIDE_M / 2)), scale * far, own


def drop(rng, model, shares, caches, delta, full_duplex):
    """`caches` is [group, file]. Returns the hits, the rates in bit/s by link, and the loads."""

    def scatter(per_km2):
        count = rng.poisson(per_km2 * SIDE_M**2 / 1e6)
        return SIDE_M * (rng.random(count) + 1j * rng.random(count))

    def directions(count):
        return np.exp(2j * np.pi * rng.random(count))

    stations, first = (
        scatter(model.bs_density_per_km2),
        scatter(model.ue_density_per_km2 * delta / 2),
    )
    alone, pairs, aim = (
        scatter(model.ue_density_per_km2 * (1 - delta)),
        len(first),
        directions(len(first)),
    )
    second = first + aim * model.d2d_max_distance_m * np.sqrt(rng.random(pairs))
    ues, aims = np.concatenate([first, second, alone]), np.concatenate([aim, -aim])
    group = np.concatenate(
        [np.zeros(pairs, int), np.ones(pairs, int), rng.integers(2, size=len(alone))]
    )
    files = rng.choice(len(shares), len(ues), p=shares)
    hit = caches[group, files]
    from_peer = ~hit & caches[1 - group, files] & (np.arange(len(ues)) < 2 * pairs)

    band_hz = model.bandwidth_ghz * 1e9
    d2d_hz = band_hz * model.d2d_band_fraction
    exchanges = (caches[0] != caches[1]).any()
    cellular_hz = band_hz - d2d_hz * (exchanges or not model.mpc_uses_full_band)
    noise_per_hz = linear(model.noise_density_dbm_per_hz + model.noise_figure_db)

    signal, others, far, own = received(
        rng, model, "bs", stations, directions(len(stations)), ues[~hit & ~from_peer],
        lambda distance: distance == distance.min(axis=1, keepdims=True),
        model.bs_density_per_km2 / 1e6,
    )  # fmt: skip
    load = own.sum(axis=0)[own.argmax(axis=1)]
    sinr = signal / (others.sum(axis=1) + far + noise_per_hz * cellular_hz)
    rates = {"cellular": cellular_hz / load * np.log2(1 + sinr)}

    asking = np.flatnonzero(from_peer)
    peers = (asking + pairs) % max(2 * pairs, 1)
    two_way = from_peer[peers]
    on_air = (
        full_duplex
        | ~two_way
        | (rng.integers(2, size=pairs)[asking % max(pairs, 1)] == group[asking])
    )
    signal, others, far, _ = received(
        rng, model, "ue", ues[peers], aims[peers], ues[asking],
        lambda distance: np.eye(len(asking), dtype=bool),
        on_air.sum() / SIDE_M**2,
    )  # fmt: skip
    interference = (others * (on_air & (peers != asking[:, None]))).sum(axis=1) + far
    if full_duplex:
        leak_mw = linear(model.ue_power_dbm + model.self_interference_db)
        interference += two_way * rng.exponential(leak_mw, len(asking))
    sinr = signal / (interference + noise_per_hz * d2d_hz)
    rates["d2d"] = d2d_hz * np.log2(1 + sinr) / np.where(two_way & (not full_duplex), 2, 1)
    return hit, rates, load


def simulate(scenario, drops, seed, rate_bps):
    """(estimate, standard error) by variable name, and the number of requests."""
    shares, common, in_a = scenario.popularity.shares, scenario.common_files, scenario.caches.in_a
    caches = np.zeros((2, len(shares)), bool)
    caches[:, :common] = True
    caches[:, common : common + len(in_a)] = in_a, ~in_a
    rng, sums, requests = np.random.default_rng(seed), {}, 0
    for _ in range(drops):
        hit, rates, load = drop(
            rng, scenario.model, shares, caches, scenario.delta, scenario.full_duplex
        )
        requests += len(hit)
        samples = {f"{link}_rate_ccdf": r[:, None] > rate_bps for link, r in rates.items()}
        for name, sample in (samples | {"hit_probability": hit, "mean_cell_load": load}).items():
            sums.setdefault(name, []).append((sample.sum(axis=0), len(sample)))
    estimates = {}
    for name, per_drop in sums.items():
        totals, counts = (np.array(column) for column in zip(*per_drop, strict=True))
        if counts.any():
            mean = totals.sum(axis=0) / counts.sum()
            spread = (totals - np.multiply.outer(counts, mean)).std(axis=0, ddof=1)
            estimates[name] = mean, spread * np.sqrt(drops) / counts.sum()
    return estimates, requests
