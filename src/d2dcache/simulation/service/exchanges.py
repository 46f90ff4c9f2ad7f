"""The types that pass between a drop's steps: who serves whom, and which links are heard."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.simulation.links.near_field import LAYERS
from d2dcache.support.arrays import Floats, Indices

Sources = NDArray[np.int32]
"""Who serves each request: OWN_CACHE, STATION, or the number of the serving UE."""
OWN_CACHE, STATION = -1, -2
"""The sources of a request that the UE's own cache serves, and of a request that a BS serves."""
HD, FD = range(LAYERS)
"""The numbers of half duplex and full duplex. They also number the two layers of interference."""


class Exchanges(NamedTuple):
    """The requests that one UE serves for another, in the order of the asking UEs."""

    asking: Indices
    """The number of the UE that receives each exchange: [exchange]."""
    source: Indices
    """The number of the UE that sends each exchange: [exchange]."""


class Airing(NamedTuple):
    """Which D2D links cause interference, given how the links share their time."""

    heard: NDArray[np.bool_]
    """Whether other receivers hear the source send along each link: [mode, exchange]."""
    leaks: NDArray[np.bool_]
    """Whether the asking UE sends while it receives, and so disturbs itself: [mode, exchange]."""
    far_share: Floats
    """The share of the senders in the far field's table that are heard: [mode]."""
