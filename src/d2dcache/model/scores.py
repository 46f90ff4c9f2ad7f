"""The mean delay, the share of requests on time, and the energy of the devices.

These scores count a download only up to a deadline. Without one, the mean delay would be infinite
if one draw of the fading holds for a whole file.
"""

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.model.parameters import Model
from d2dcache.support.arrays import Floats


def device_energy_j(model: Model, mean_delay_s: ArrayLike, mean_airtime_s: ArrayLike) -> Floats:
    """The mean energy in joules that devices spend on one request.

        energy = P_radio mean_delay_s + (P_radio + P_transmit / amplifier_efficiency) mean_airtime_s

    Both times are means over all requests, and D is the deadline. A receiver is on for
    `mean_delay_s`, which is E min(delay, D). Another device sends for `mean_airtime_s`, which is
    P_d E min(t, D), where t is a D2D download's time alone. The energy is linear in the two times,
    so sums of times give the sum of the energies.
    """
    amplifier_w = 10 ** (model.ue_power_dbm / 10 - 3) / model.amplifier_efficiency
    receiving_j = model.radio_power_w * np.asarray(mean_delay_s, float)
    return receiving_j + (model.radio_power_w + amplifier_w) * np.asarray(mean_airtime_s, float)


def scores_from_cdf(delay_s: Floats, cdf: Floats, deadline_s: float) -> tuple[Floats, Floats]:
    """The mean delay E min(delay, D) in seconds, and P(delay ≤ D), for the deadline D.

    `cdf` holds the delay's CDFs at the rising delays `delay_s`, as [..., node]. Both results are
    [...]. A CDF is taken as linear between two nodes, so a jump counts as lying halfway between
    them. It is taken as flat before the first node. Both results are NaN if D is beyond the last
    node.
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
