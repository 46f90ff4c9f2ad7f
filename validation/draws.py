"""Every random system that the checks try.

A *system* is the arguments of `evaluate`, and a *scenario* is what a search starts from. The
figures of docs/reference/accuracy.md belong to these very draws, so a change here outdates them.
"""

import itertools
import math

import numpy as np

from d2dcache.model.content.popularity import Zipf
from d2dcache.model.parameters import BAND_FRACTION_RANGE, Model
from d2dcache.model.radio.propagation import LAWS
from d2dcache.model.scenario import Scenario
from d2dcache.outputs.accuracy.measured_ranges import INDOOR_RANGES, RANGES, SETTING_RANGES
from d2dcache.policies.built_in import built_in
from d2dcache.policies.setting import Setting
from d2dcache.simulation.drops.region import cellular_range_m

USUAL_BAND_SHARES = (0.1, 0.9)
"""Only `band_share_system` and the search for the best share go beyond these."""
OBJECTIVES = ("p90", "p99", "mean_delay", "on_time_probability", "device_energy")
ALWAYS = (
    "bs_density_per_km2",
    "carrier_ghz",
    "bs_beamwidth_deg",
    "ue_beamwidth_deg",
    "self_interference_db",
)
SOMETIMES = [
    ("bandwidth_ghz", "d2d_band_fraction", "d2d_max_distance_m"),
    ("bs_height_m", "ue_height_m"),
    ("los_shadowing_db", "nlos_shadowing_db"),
    ("los_nakagami_m", "nlos_nakagami_m"),
    ("shannon_fraction",),
    ("max_efficiency_bit_per_s_hz",),
    {"association": "strongest"},
    {"fading": "averaged"},
    {"band_sharing": "released"},
]


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def log_uniform_by_power(rng, low, high):
    """The same law as `log_uniform`, but the last digit of a draw can differ."""
    return low * (high / low) ** rng.random()


def network(bs_density, ues_per_cell, los_radius_m, carrier_ghz, nlos_exponent, bs_beam, ue_beam):
    return {
        "bs_density_per_km2": bs_density,
        "ue_density_per_km2": bs_density * ues_per_cell,
        "los_radius_m": los_radius_m,
        "carrier_ghz": carrier_ghz,
        "nlos_exponent": nlos_exponent,
        "bs_beamwidth_deg": bs_beam,
        "ue_beamwidth_deg": ue_beam,
    }


def paper_system(seed):
    """Pairs in the paper's system, with other densities, beams and path loss."""
    rng = np.random.default_rng(seed)

    model = network(
        log_uniform(rng, 30, 500),
        log_uniform(rng, 2, 30),
        log_uniform(rng, 10, 200),
        rng.choice([28, 73]),
        rng.uniform(2.8, 4),
        rng.uniform(10, 90),
        rng.uniform(10, 90),
    )
    return {
        "model": model,
        "xi": rng.uniform(0, 1.5),
        "K": rng.choice([50, 100, 200]),
        "delta": rng.uniform(0.25, 1),
    }


def mixed_system(seed, group_size=2):
    """Any propagation law, mixed with every other choice of radio."""
    rng = np.random.default_rng(seed)
    law = ["paper", "umi", "uma", "indoor"][rng.integers(4)]
    ranges = (INDOOR_RANGES if law == "indoor" else RANGES) | {
        "d2d_band_fraction": USUAL_BAND_SHARES
    }

    def draw(key):
        low, high = ranges[key]
        if key.endswith("nakagami_m"):
            return rng.integers(low, high + 1)
        if key in ("bs_density_per_km2", "ues_per_cell", "los_radius_m"):
            return log_uniform(rng, low, high)
        return rng.uniform(low, high)

    model = {key: draw(key) for key in ALWAYS + LAWS[law].own_keys if key in ranges}
    model["ue_density_per_km2"] = model["bs_density_per_km2"] * draw("ues_per_cell")
    for keys in SOMETIMES:
        if rng.random() < 0.5:
            model |= keys if isinstance(keys, dict) else {key: draw(key) for key in keys}
    model |= {"propagation": law, "group_size": group_size}
    return {
        "model": model,
        "xi": rng.uniform(*SETTING_RANGES["xi"]),
        "K": rng.choice([20, 50, 100, 200]),
        "delta": rng.uniform(*SETTING_RANGES["delta"]),
    }


def quick_system(seed, group_size=2):
    """A mixed system, drawn again while a UE must look for the strongest among over 500 BSs."""
    for attempt in itertools.count():
        case = mixed_system([seed, attempt], group_size)
        model = Model(**case["model"])
        if math.pi * cellular_range_m(model) ** 2 * model.bs_density_per_m2 <= 500:
            return case


def scaled_to(weights, size):
    """Rows in proportion to the weights, cut off at 1, that sum to `size`."""
    low, high = np.full((2, len(weights), 1), [[[-60.0]], [[60.0]]])
    for _ in range(60):
        middle = (low + high) / 2
        is_under = np.minimum(weights * np.exp(middle), 1).sum(axis=1, keepdims=True) < size
        low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
    return np.minimum(weights * np.exp(low), 1)


def random_tables(rng, group_size, size, library_size):
    """One row; a row for each role; and overlapping rows of zeros and ones."""
    ranks = np.arange(1.0, library_size + 1)

    def weights(rows):
        noise = rng.lognormal(0, rng.uniform(0, 2), (rows, library_size))
        return noise * ranks ** -rng.uniform(0, 1.5, (rows, 1))

    certain = np.argsort(np.argsort(-weights(group_size) * rng.random((group_size, library_size))))
    return {
        "one_row": scaled_to(weights(1), size),
        "fractional": scaled_to(weights(group_size), size * rng.uniform(0.5, 1, (group_size, 1))),
        "overlapping": certain < size,
    }


def placement_system(seed, kind):
    """Three random tables and three built-in placements, in both duplex modes."""
    case, rng = quick_system(seed, 2 + seed % 7), np.random.default_rng([seed, 1])
    if kind == "light_load":
        keys = ("request_probability", "answer_probability")
        case["model"] |= {key: rng.uniform(*RANGES[key]) for key in keys}
    if kind == "small_caches":
        case["K"], case["model"]["library_size"] = rng.integers(1, 6), rng.choice([10, 30, 100])
    library_size = case["model"].get("library_size", 1000)
    tables = random_tables(rng, case["model"]["group_size"], case["K"], library_size)
    policies = [*tables, "uniform", "probabilistic", "lru"]
    return case | {"placements": tables, "policy": policies, "duplex": ["hd", "fd"]}


def scored_system(seed):
    """Four placements, with a random load, deadline and power consumption."""
    rng = np.random.default_rng([seed, 3])
    case = quick_system(seed, int(rng.choice([2, 2, 2, 3, 4, 5, 6, 8])))
    model = case["model"]
    for key in ("request_probability", "answer_probability"):
        if rng.random() < 0.3:
            model[key] = rng.uniform(*RANGES[key])
    model["deadline_s"] = log_uniform_by_power(rng, 0.2, 100)
    model["radio_power_w"] = log_uniform_by_power(rng, 0.1, 3)
    model["amplifier_efficiency"] = rng.uniform(0.05, 0.5)
    tables = random_tables(rng, model["group_size"], case["K"], 1000)
    own = str(rng.choice(list(tables)))
    policies = ["mpc", "dac", str(rng.choice(["hybrid", "uniform", "probabilistic", "lru"])), own]
    duplex = ["hd", "fd"][seed % 2]
    return case | {"placements": {own: tables[own]}, "policy": policies, "duplex": duplex}


def backhaul_system(seed):
    """The capacity is near the radio's, where neither of the two times decides alone."""
    case, rng = scored_system(seed), np.random.default_rng([seed, 4])
    model, lot = case["model"], rng.random()
    if lot < 0.9:
        bit_per_s_hz = log_uniform_by_power(rng, 0.2, 15)
        model["backhaul_gbit_per_s"] = bit_per_s_hz * model.get("bandwidth_ghz", 2)
    if lot > 0.5:
        model["backhaul_latency_s"] = log_uniform_by_power(rng, 0.002, 2)
    if rng.random() < 0.75:
        model["bs_cache_size"] = round(log_uniform_by_power(rng, 20, 900))
    return case


def strangers_system(seed, kind):
    """Two placements and one duplex mode, in a random radio, with random load and backhaul.

    In the kinds `busy` and `wide_beams`, D2D links serve many requests, so that their errors show.
    """
    case, rng = quick_system(seed, (2, 2, 3, 4, 8)[seed % 5]), np.random.default_rng([seed, 26])
    model = case["model"] | {"neighbours": "any"}
    case["delta"] = rng.choice([1, case["delta"], rng.uniform(0.05, 0.25)], p=[0.4, 0.45, 0.15])
    if kind == "wide_beams":
        model["ue_beamwidth_deg"] = rng.choice([rng.uniform(90, 360), 360])
    if kind in ("busy", "wide_beams"):
        case |= {"delta": 1.0, "xi": rng.uniform(0, 0.8), "K": rng.choice([100, 200, 400])}
    neighbours = {"busy": (1, 20), "wide_beams": (1, 20), "crowded": (20, 300)}.get(kind, (0.3, 20))
    in_range = min(log_uniform(rng, *neighbours) / case["delta"], 999)
    model["d2d_max_distance_m"] = 1000 * math.sqrt(in_range / math.pi / model["ue_density_per_km2"])
    for key, low in [("request_probability", 0.05), ("answer_probability", 0.2)]:
        if rng.random() < 0.35:
            model[key] = rng.uniform(low, 1)
    if kind == "small_caches":
        case["K"], model["library_size"] = rng.integers(1, 6), rng.choice([10, 30, 100])
    library_size = model.get("library_size", 1000)
    if rng.random() < 0.35:
        model["backhaul_gbit_per_s"] = log_uniform(rng, 0.5, 30)
        model["backhaul_latency_s"] = rng.choice([0, rng.uniform(0, 0.5)])
        model["bs_cache_size"] = rng.choice([0, rng.integers(library_size // 2)])
    tables = random_tables(rng, model["group_size"], case["K"], library_size)
    names = (
        "dac",
        "probabilistic",
        "lru",
        "uniform",
        "one_row",
        "fractional",
        "overlapping",
        "mpc",
    )
    chances = np.array([3, 3, 2, 2, 2, 2, 2, 0.5])
    policies = rng.choice(names, 2, replace=False, p=chances / chances.sum()).tolist()
    return case | {
        "model": model,
        "policy": policies,
        "placements": {name: tables[name] for name in policies if name in tables},
        "duplex": ["hd", "fd"][rng.integers(2)],
    }


def learning_system(seed, neighbours):
    """Two learners in a random radio. Most systems have drift or tastes, and a third a backhaul."""
    rng = np.random.default_rng([seed, 34])
    if neighbours == "any":
        case = strangers_system(seed, "busy" if seed % 3 == 0 else "usual")
    else:
        case = scored_system(seed) if seed % 3 else backhaul_system(seed)
    if rng.random() < 0.6:
        case["model"]["rank_lifetime"] = log_uniform(rng, 20, 3000)
    if rng.random() < 0.5:
        case["model"]["taste_width"] = log_uniform(rng, 0.05, 1)
    evicting = str(rng.choice(["lru", "fifo", "lfu", "cooperative_lru"]))
    followed = str(rng.choice(["mpc", "dac", "hybrid", "probabilistic"]))
    learners = {
        "evicting": {"class": evicting, "options": {"insert_probability": rng.choice([1, 0.3])}},
        "following": {"class": "tracking", "options": {"placement": followed}},
    }
    replay = {"seed": seed}
    return case | {
        "placements": {},
        "learners": learners,
        "policy": list(learners),
        "replay": replay,
    }


def band_share_system(seed, neighbours, share):
    """Four in five fixed shares lie beyond the usual ones, and half of those at the very ends.

    In every other system D2D links serve many requests, so that `best` also chooses large shares.
    """
    rng, is_busy = np.random.default_rng([seed, 5]), seed % 2
    if neighbours == "strangers":
        case = strangers_system(seed, "busy" if is_busy else "usual")
    else:
        case = scored_system(seed) if seed % 3 else backhaul_system(seed)
        case |= {"delta": 1.0, "xi": rng.uniform(0, 0.8), "K": 200} if is_busy else {}
    (least, most), (low, high) = BAND_FRACTION_RANGE, USUAL_BAND_SHARES
    shares = [least, most, *rng.uniform([least, high, low], [low, most, high])]
    case["model"]["d2d_band_fraction"] = "best" if share == "best" else shares[seed % len(shares)]
    return case | {"objective": OBJECTIVES[seed % len(OBJECTIVES)]}


def hard_system(seed):
    """Rich in caps, large groups and light load, which are hard for the interval of `refined`."""
    rng = np.random.default_rng([seed, 2])
    case = quick_system(seed, int(rng.choice([2, 3, 4, 6, 8, 8])))
    for key, chance in [("max_efficiency_bit_per_s_hz", 0.5), ("answer_probability", 0.3)]:
        if rng.random() < chance:
            case["model"][key] = rng.uniform(*RANGES[key])
    if rng.random() < 0.5:
        least = RANGES["request_probability"][0]
        case["model"]["request_probability"] = least ** rng.random()
    if rng.random() < 0.3:
        case["model"]["d2d_band_fraction"] = "best"
    return case | {"policy": ["mpc", "dac", "lru"], "duplex": ["hd", "fd"][seed % 2]}


def hybrid_scenario(seed, kind):
    """The kind `groups` has every radio, and smaller caches to keep it short."""
    case = mixed_system(seed, 2 + seed % 15) | {"K": 50} if kind == "groups" else paper_system(seed)
    model = Model(**case["model"]) if kind == "groups" or seed % 2 else Model()
    popularity = Zipf(case["xi"], 1000)
    return Scenario(model, popularity, int(case["K"]), case["delta"], None, seed % 3 == 0)


def band_scenario(seed):
    case = mixed_system(seed, 2 + seed % 7)
    model = Model(**case["model"] | {"d2d_band_fraction": "best"})
    popularity = Zipf(case["xi"], 1000)
    size, delta = int(case["K"]), 1.0 if seed % 4 == 0 else case["delta"]
    holdings = built_in(["dac", "dac", "lru"][seed % 3], Setting.of(model, popularity, size, delta))
    return Scenario(model, popularity, size, delta, holdings, seed % 2 == 0)


def small_cache_scenario(seed, kind):
    """Caches are small, so that a random walk can reach every table, and each copy counts."""
    rng, size = np.random.default_rng(seed), 2 + seed % 7
    radio = mixed_system(seed, size)["model"] if seed % 3 == 0 else {"group_size": size}
    is_willing = {"all_willing": True, "some_unwilling": False}.get(kind, seed % 2)
    model = radio | {
        "d2d_band_fraction": rng.uniform(0.15, 0.5),
        "answer_probability": 1 if is_willing else rng.uniform(0.4, 1),
        "self_interference_db": rng.uniform(-110, -80),
        "deadline_s": rng.choice([2, 5, 10]),
        "library_size": 200,
    }
    if kind == "strangers":
        model |= {"neighbours": "any", "group_size": 2, "d2d_max_distance_m": rng.uniform(25, 80)}
    elif kind == "backhaul":
        model |= {
            "backhaul_gbit_per_s": np.exp(rng.uniform(np.log(0.5), np.log(8))),
            "bs_cache_size": int(rng.integers(5, 100)),
            "deadline_s": 10,
        }
    popularity, cache_size = Zipf(rng.uniform(0.1, 1.1), 200), int(rng.integers(5, 41))
    delta, full_duplex = min(rng.uniform(0.7, 1.2), 1), rng.random() < 0.4
    return Scenario(Model(**model), popularity, cache_size, delta, None, full_duplex)


def steady_log(seed):
    """The items of 2,500 to 10,000 requests by one Zipf law, with a setting and a model."""
    rng = np.random.default_rng([seed, 32])
    shares = Zipf(rng.uniform(0.4, 1.1), int(rng.choice([600, 1000, 3000]))).shares
    items = rng.choice(len(shares), rng.integers(2500, 10_001), p=shares)
    setting = {"K": int(rng.choice([50, 100, 200, 200])), "delta": rng.choice([0.75, 1, 1])}
    return items, setting, {"group_size": int(rng.choice([2, 4, 4, 6]))}
