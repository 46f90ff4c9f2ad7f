"""The simulator against results from outside.

Each comparison returns z-scores: differences in units of their standard error.
"""

import math

import numpy as np

from check import Check
from d2dcache import evaluate

REQUESTS, Z_LIMIT = 10_000_000, 4
THRESHOLDS_DB = [-10, 0, 10]
TEXTBOOK = {
    "los_exponent": 4,
    "nlos_exponent": 4,
    "bs_beamwidth_deg": 360,
    "ue_beamwidth_deg": 360,
    "noise_density_dbm_per_hz": -300,
}
POINT = {"xi": 0.4, "K": 200, "delta": 1}
REGIONS = {
    "the paper's network": {},
    "LOS radius 200 m": {"los_radius_m": 200},
    "5 BS/km²": {"bs_density_per_km2": 5, "ue_density_per_km2": 50},
    "umi, strongest": {"propagation": "umi", "association": "strongest"},
    "uma, strongest": {"propagation": "uma", "association": "strongest", "fading": "averaged"},
    "uma, nearest": {"propagation": "uma", "bs_density_per_km2": 30, "ue_density_per_km2": 300},
    "any neighbour, far field strong": {
        "neighbours": "any",
        "d2d_max_distance_m": 40,
        "nlos_exponent": 2.3,
    },
    "any neighbour within 300 m": {"neighbours": "any", "d2d_max_distance_m": 300},
}
WHOLE_BAND = {"xi": 0, "K": 1, "delta": 0, "policy": "mpc"}
_SHADOWED = TEXTBOOK | {"association": "strongest", "los_shadowing_db": 8, "nlos_shadowing_db": 8}
_BAI_HEATH = {
    "association": "strongest",
    "los_radius_m": 141.4,
    "nlos_exponent": 4,
    "los_nakagami_m": 3,
    "nlos_nakagami_m": 2,
    "bs_density_per_km2": 31.831,
    "ue_density_per_km2": 100,
    "bandwidth_ghz": 0.1,
    "carrier_ghz": 0.299792458 / (4 * math.pi) * 10 ** (61.4 / 20),  # their loss at 1 m
    "ue_beamwidth_deg": 90,
    "bs_beamwidth_deg": 30,
    **{
        f"{end}_{lobe}_gain_db": gain
        for end in ("bs", "ue")
        for lobe, gain in [("main", 10), ("side", -10)]
    },
}
STRONGEST = {
    "Błaszczyszyn, Karray and Keeler": (
        _SHADOWED | {"fading": "averaged"},
        [0, 10],
        [0.636620, 0.201317],
    ),
    "the same with Rayleigh fading": (_SHADOWED, [0], [0.560099]),
    "Bai and Heath": (_BAI_HEATH, [0, 10, 20, 30], [0.9789, 0.9486, 0.8000, 0.3215]),
}
"""The model, thresholds in dB, and the coverage at them."""


def simulate(requests, seed=1, region_scale=1, **settings):
    simulation = {"requests": requests, "seed": seed, "region_scale": region_scale}
    return evaluate("simulation", simulation=simulation, **POINT | settings)


def z_score(result, name, expected):
    return ((result[name] - expected) / result[f"{name}_stderr"]).values


def textbook_cellular_coverage(threshold_db):
    """Andrews, Baccelli and Ganti."""
    root = 10 ** (np.asarray(threshold_db) / 20)
    return 1 / (1 + root * np.arctan(root))


def textbook_d2d_coverage(threshold_db):
    """The Poisson bipolar network, exp(-λ π² √T r² / 2), averaged over r in a disc of 15 m."""
    popularity = np.arange(1, 1001) ** -0.4
    h_dac = popularity[:400].sum() / popularity.sum() / 2
    senders_per_m2 = 1270e-6 / 2 * h_dac * (2 - h_dac)
    x = senders_per_m2 * math.pi**2 / 2 * 10 ** (np.asarray(threshold_db) / 20) * 15**2
    return -np.expm1(-x) / x


def textbook_networks(requests, seed=1):
    result = simulate(requests, seed, model=TEXTBOOK).sel(sinr=THRESHOLDS_DB)
    return {
        "cellular coverage, exponent 4": z_score(
            result, "cellular_sinr_ccdf", textbook_cellular_coverage(THRESHOLDS_DB)
        ),
        "D2D coverage, Poisson bipolar": z_score(
            result, "d2d_sinr_ccdf", textbook_d2d_coverage(THRESHOLDS_DB)
        ),
    }


def nearest_holder(requests, seed=1):
    """The distance to the nearest willing holder is a Rayleigh variable, cut at the range.

    Under noise that drowns the interference, and averaged fading, the SINR gives that distance.
    """
    model = TEXTBOOK | {"neighbours": "any", "d2d_max_distance_m": 40, "answer_probability": 0.7}
    model |= {"fading": "averaged", "noise_density_dbm_per_hz": -100}
    thresholds_db = np.array([-80, -76, -70, -60])
    result = simulate(requests, seed, model=model, policy="uniform", delta=0.8)
    result = result.sel(sinr=thresholds_db)
    loss_at_1m_db = 20 * math.log10(4 * math.pi * 28 / 0.299792458)
    snr_at_1m_db = 23 + 2 * 9 - loss_at_1m_db - (-100 + 10 + 10 * math.log10(0.2 * 2e9))
    length_m = 10 ** ((snr_at_1m_db - thresholds_db) / 40)
    holders_per_m2 = 1270e-6 * 0.8 * 0.7 * 200 / 1000
    shorter = np.expm1(-math.pi * holders_per_m2 * length_m**2)
    return z_score(result, "d2d_sinr_ccdf", shorter / np.expm1(-math.pi * holders_per_m2 * 40**2))


def strongest_station(requests, seed=1):
    return {
        name: z_score(
            simulate(requests, seed, model=model, **WHOLE_BAND).sel(sinr=thresholds_db),
            "cellular_sinr_ccdf",
            expected,
        )
        for name, (model, thresholds_db, expected) in STRONGEST.items()
    }


def unpaired_load(requests, seed=1):
    """1.2802 is Gilbert's second moment of a Poisson-Voronoi cell's area."""
    result = simulate(requests, seed, xi=0, delta=0, policy="mpc")
    return z_score(result, "mean_cell_load", 1 + 1.2802 * 0.8 * 10)


def doubled_region(requests, model, seed=1):
    usual, doubled = (
        simulate(requests, seed + scale - 1, scale, model=model, duplex="fd") for scale in (1, 2)
    )
    scores = []
    for name, where in [
        ("cellular_sinr_ccdf", {"sinr": [5, 15, 25]}),  # lower, every request may be covered
        ("d2d_sinr_ccdf", {"sinr": [10, 20, 30]}),
        ("delay_percentile", {}),
        ("mean_cell_load", {}),
    ]:
        a, b = usual.sel(where), doubled.sel(where)
        scores += [
            *np.ravel((a[name] - b[name]) / np.hypot(a[f"{name}_stderr"], b[f"{name}_stderr"]))
        ]
    return np.array(scores)


def against_formulas(seed):
    scores = textbook_networks(REQUESTS, seed) | strongest_station(REQUESTS, seed)
    scores["mean load at δ = 0"] = unpaired_load(REQUESTS, seed)
    scores["the nearest holder"] = nearest_holder(REQUESTS, seed)
    return {name: abs(z) for name, z in scores.items()}


def against_doubled_region(seed, name):
    requests = 3_000_000 if "association" in REGIONS[name] else REQUESTS
    return {"doubled region": abs(doubled_region(requests, REGIONS[name], seed))}


_FORMULAS = ["cellular coverage, exponent 4", "D2D coverage, Poisson bipolar", *STRONGEST]
_FORMULAS += ["mean load at δ = 0", "the nearest holder"]
CHECKS = {
    "formulas": Check(against_formulas, [(1,)], dict.fromkeys(_FORMULAS, Z_LIMIT)),
    "regions": Check(
        against_doubled_region, [(1, name) for name in REGIONS], {"doubled region": Z_LIMIT}
    ),
}
