"""The scores that count a download for at most a deadline.

Under fading that holds for a whole file, the plain mean of the delay is infinite.
"""

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.model.parameters import Model
from d2dcache.support.arrays import Floats


def device_energy_j(model: Model, mean_delay_s: ArrayLike, mean_airtime_s: ArrayLike) -> Floats:
    """The energy that devices spend on one request. It is linear in the two times.

    Both are means over all requests: E min(delay, D), for which a receiver is on, and
    P_d E min(t, D), for which another device sends.
    """
    amplifier_w = 10 ** (model.ue_power_dbm / 10 - 3) / model.amplifier_efficiency
    receiving_j = model.radio_power_w * np.asarray(mean_delay_s, float)
    return receiving_j + (model.radio_power_w + amplifier_w) * np.asarray(mean_airtime_s, float)


def scores_from_cdf(delay_s: Floats, cdf: Floats, deadline_s: float) -> tuple[Floats, Floats]:
    """E min(delay, D) in s and P(delay ≤ D), from CDFs [..., node] at these rising delays.

    A CDF is taken as linear between two nodes, so a jump counts as lying halfway between them.
    Before the first node it is taken as flat. Beyond the last it is unknown, and both are NaN.
    """
    cdf = np.asarray(cdf, float)
    if deadline_s > delay_s[-1]:
        return np.full(cdf.shape[:-1], np.nan), np.full(cdf.shape[:-1], np.nan)
    delay_s, cdf = np.append(0, delay_s), np.concatenate([cdf[..., :1], cdf], axis=-1)
    after = int(np.searchsorted(delay_s, deadline_s))
    fraction = (deadline_s - delay_s[after - 1]) / (delay_s[after] - delay_s[after - 1])
    on_time = (1 - fraction) * cdf[..., after - 1] + fraction * cdf[..., after]
    waiting = 1 - np.concatenate([cdf[..., :after], on_time[..., None]], axis=-1)
    return np.asarray(np.trapezoid(waiting, np.append(delay_s[:after], deadline_s))), on_time
