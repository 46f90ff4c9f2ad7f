"""What passes between the three steps of a drop: who serves whom, the links, and the sharing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.simulation.links.near_field import LAYERS
from d2dcache.support.arrays import Floats, Indices

Sources = NDArray[np.int32]
"""For each request: OWN_CACHE, STATION, or the number of the UE that serves it."""
OWN_CACHE, STATION = -1, -2
HD, FD = range(LAYERS)
"""The duplex modes."""


class Exchanges(NamedTuple):
    """The requests that one UE serves for another, in the order of the asking UEs."""

    asking: Indices
    source: Indices


class Airing(NamedTuple):
    """What the sharing of time means for the interference."""

    heard: NDArray[np.bool_]
    """[mode, exchange]: whether other receivers hear the source send along this link."""
    leaks: NDArray[np.bool_]
    """[mode, exchange]: whether the asking UE sends as well, and so disturbs itself."""
    far_share: Floats
    """[mode]: the part of the senders in the far field's table that is heard."""
