"""Request probabilities of the files, most popular first."""

import hashlib
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Zipf:
    xi: float
    library_size: int

    @property
    def shares(self) -> Floats:
        return _zipf_shares(self.xi, self.library_size)


@dataclass(frozen=True)
class Measured:
    """Observed shares. Equal shares give equal objects, whatever file they came from."""

    digest: str
    shares: Floats = field(compare=False, repr=False)

    @classmethod
    def from_shares(cls, shares: Floats) -> "Measured":
        return cls(hashlib.sha256(shares.astype("<f8").tobytes()).hexdigest(), shares)

    @property
    def library_size(self) -> int:
        return len(self.shares)


Popularity = Zipf | Measured


@lru_cache(maxsize=2)
def _zipf_shares(xi: float, library_size: int) -> Floats:
    shares = np.arange(1.0, library_size + 1) ** -xi
    shares /= shares.sum()
    shares.flags.writeable = False
    return shares


def fit_zipf_exponent(shares: Floats) -> float:
    """The maximum-likelihood exponent over all ranks: it matches the mean log rank."""
    from scipy.optimize import brentq  # slow to import, and planning a Zipf study never needs it

    log_rank = np.log(np.arange(1.0, len(shares) + 1))
    observed = (shares * log_rank).sum()

    def excess(xi: float) -> float:
        weights = np.exp(-xi * log_rank)
        return (weights * log_rank).sum() / weights.sum() - observed

    return 0.0 if excess(0) <= 1e-12 else brentq(excess, 0, 1100, xtol=1e-9)
