"""The share of the band that a short log gives, against the best fixed share in hindsight."""

import tempfile
from pathlib import Path

import numpy as np

from check import Check, seeded
from d2dcache import evaluate
from draws import steady_log

LIMIT = 0.05
POLICIES = ["dac", "optimised"]
FIXED_SHARES = [0.02, 0.05, *np.arange(1, 10) / 10, 0.95, 0.98]


def regret_at(seed):
    """By policy: how much longer the later requests' 90th-percentile delay is with `best`."""
    items, setting, model = steady_log(seed)
    with tempfile.TemporaryDirectory() as folder:
        (log := Path(folder, "log")).write_text("".join(f"v{item}\n" for item in items))

        def delay_s(share):
            popularity, band = {"file": log, "holdout": 0.5}, {"d2d_band_fraction": share}
            cube = evaluate(**setting, policy=POLICIES, popularity=popularity, model=model | band)
            return cube.delay_percentile.sel(percentile=90)

        regret = delay_s("best") / delay_s(FIXED_SHARES).min("d2d_band_fraction") - 1
    return {"regret": regret.to_series()}


CHECKS = {"steady": Check(regret_at, seeded(32_000, 30), {"regret": LIMIT})}
