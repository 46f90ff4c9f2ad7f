"""How this machine's speed compares with that of the machine that gave the costs."""

import math
from time import perf_counter
from timeit import timeit

import numpy as np

_REFERENCE_TRIAL_S = 0.0014
_SHARE_OF_THE_WORK = 0.01
_SHORTEST_S, _LONGEST_S = 0.05, 1.0


def slowness_of_this_machine(work_s: float) -> float:
    """Seconds here for each second of `costs`, to forecast work that costs `work_s`.

    A shared machine has slow spells of up to half a second, which say little about a run. So the
    quickest trial counts, and longer work is worth more trials.
    """
    probing_s = min(max(_SHARE_OF_THE_WORK * work_s, _SHORTEST_S), _LONGEST_S)
    until, trials_s = perf_counter() + probing_s, [_trial_s()]
    while perf_counter() < until:
        trials_s.append(_trial_s())
    return min(trials_s) / _REFERENCE_TRIAL_S


def _trial_s() -> float:
    """The geometric mean of the times of some Fourier transforms and some running sums.

    Another program on the same core halves the speed of the transforms, and hardly slows the
    sums. Its effect on a study lies between the two.
    """
    values = np.linspace(0, 1, 2048)
    transforms_s = timeit(lambda: np.fft.irfft(np.fft.rfft(np.exp(values))).cumsum(), number=40)
    return math.sqrt(transforms_s * timeit(values.cumsum, number=200))
