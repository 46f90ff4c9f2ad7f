"""Scenarios for tests, and five points from an independent implementation.

In the reference, `paper` is adaptive quadrature of the paper's formulas, good to 1e-6, and
`simulation` is 3,000 brute-force drops on a 1 km² torus.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Measured, Zipf
from d2dcache.model.parameters import Model
from d2dcache.model.scenario import Scenario
from d2dcache.policies.built_in import built_in
from d2dcache.policies.setting import Setting

DATA = Path(__file__).parent / "data"
REFERENCE = json.loads((DATA / "reference_values.json").read_text())
SYSTEMS = json.loads((DATA / "reference_systems.json").read_text())
"""From an independent brute-force simulator, with about two million requests each."""
PLACEMENTS = json.loads((DATA / "reference_placements.json").read_text())
"""From an independent brute-force simulator that fills every cache."""
_REACH = json.loads((DATA / "reference_reach.json").read_text())
"""From an independent brute-force simulator, with the scores, and with backhauls."""
REACH = [system for system in _REACH if "neighbours" not in system["model"]]
ANY_NEIGHBOUR = [system for system in _REACH if "neighbours" in system["model"]]
_EXAMPLES = Path(__file__).parents[1] / "config/examples/my_placements.py"
OWN = {name: {"function": f"{_EXAMPLES}:{name}"} for name in ("ladder", "replicated")}
RELEASED_NUMBERS = json.loads((DATA / "refined_release_1.json").read_text())
ENGINES = ["paper", "refined", "simulation"]


def scenario(xi=0.4, K=200, delta=1.0, common_files=0, duplex="hd", table=None, **model):
    parameters = Model(**model)
    popularity = Zipf(xi, parameters.library_size)
    setting = Setting.of(parameters, popularity, K, delta)
    if table is None:
        holdings = built_in("hybrid", setting, common_files=common_files)
    else:
        holdings = Holdings.of(table)
    return Scenario(parameters, popularity, K, delta, holdings, duplex == "fd")


def with_later_requests(case):
    """The ranks are shuffled, and a fifth of the requests are for new items."""
    shares = Zipf(0.9, case.model.library_size).shares
    later = np.append(0.8 * np.random.default_rng(1).permutation(shares), [0.1, 0.1])
    return replace(case, popularity=Measured.from_shares(shares, later))
