"""The correlation between the requests that reach a BS, if any neighbour may serve.

Two devices that ask a BS seldom lie within range of each other, since one might have served the
other. But where a file has no holder, all who want it ask a BS. So these requests are no Poisson
process.
"""

import math

import numpy as np

from d2dcache.analysis.any_neighbour.file_classes import FileClasses
from d2dcache.analysis.cellular.load import AreaLaw
from d2dcache.analysis.cellular.voronoi import lens_area
from d2dcache.support.arrays import Floats

_LEAST_VARIANCE_KEPT = 0.05


def pair_excess(files: FileClasses, unheld: float, apart: Floats) -> Floats:
    """Equation 42: the covariance U_2 - U_1² of the events that each of two devices asks a BS.

    Both devices take part in D2D and have a request. `apart` holds their distances in units of the
    range, and the result has its shape. `unheld` is the share of all requests that are for files
    which no device holds.
    """
    answer, pairs = files.reach.answer_probability, files.pairs
    in_range, unit = (apart < 1)[:, None, None], np.ones(1)
    lens = lens_area(unit, unit, apart)[:, None, None] / math.pi
    nobody = np.exp(
        files.reach.mean_willing * (answer * pairs.both * lens - pairs.first - pairs.second)
    )
    first_lacks = 1 - pairs.first - in_range * answer * (pairs.second - pairs.both)
    second_lacks = 1 - pairs.second - in_range * answer * (pairs.first - pairs.both)
    both = (nobody * first_lacks * second_lacks * pairs.shares).sum(axis=2) @ files.shares
    unserved = files.shares * (1 - files.held) * np.exp(-files.holders)
    served_by_the_other = 2 * unheld * answer * (unserved @ files.held) * (apart < 1)
    return both - unserved.sum() ** 2 - served_by_the_other


def effective_area(area: AreaLaw, excess: Floats, class_weights: Floats) -> AreaLaw:
    """Equation 43: the area in which Poisson requests would have the real load's mean and variance.

    `excess` is the integral of g - 1 over the cell, for the pair correlation g of the requests. It
    is in units of 1/λ_bs, with one entry for each class of the cellular link.
    """
    variance = area.variance + area.mean * (excess @ class_weights)
    return AreaLaw(area.mean + excess, np.maximum(variance, _LEAST_VARIANCE_KEPT * area.variance))
