"""Request probabilities of the files, most popular first.

Caches are filled by `shares`, and requests are drawn from `requested`. The two differ only where
later requests were held out. Both are arrays over the files, and sum to 1.
"""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from d2dcache.support.arrays import Floats


@dataclass(frozen=True)
class Zipf:
    """The Mandelbrot-Zipf law: a file's share is proportional to (rank + plateau)^-ξ."""

    xi: float
    library_size: int
    plateau: float = 0.0

    @property
    def shares(self) -> Floats:
        return _zipf_shares(self.xi, self.library_size, self.plateau)

    @property
    def requested(self) -> Floats:
        return self.shares

    @property
    def as_known_in_advance(self) -> "Zipf":
        return self


@dataclass(frozen=True)
class Measured:
    """The shares of real requests. Equal shares give equal objects, whatever their source."""

    digest: str
    shares: Floats = field(compare=False, repr=False)
    later: Floats | None = field(compare=False, repr=False)
    """The shares of the later requests: first for the items of `shares`, then for new items."""

    @classmethod
    def from_shares(cls, shares: Floats, later: Floats | None = None) -> "Measured":
        digest = hashlib.sha256(shares.astype("<f8").tobytes())
        if later is not None:
            digest.update(f"{len(shares)}".encode() + later.astype("<f8").tobytes())
        return cls(digest.hexdigest(), shares, later)

    @property
    def library_size(self) -> int:
        return len(self.shares)

    @property
    def requested(self) -> Floats:
        return self.shares if self.later is None else self.later

    @cached_property
    def as_known_in_advance(self) -> "Measured":
        """The same popularity without its later requests."""
        return self if self.later is None else Measured.from_shares(self.shares)

    @cached_property
    def with_hindsight(self) -> "Measured":
        """The popularity that ranks the items by the very requests that score the caches."""
        return Measured.from_shares(np.sort(self.requested)[::-1])


Popularity = Zipf | Measured


@lru_cache(maxsize=2)
def _zipf_shares(xi: float, library_size: int, plateau: float) -> Floats:
    shares = (np.arange(1.0, library_size + 1) + plateau) ** -xi
    shares /= shares.sum()
    shares.flags.writeable = False
    return shares


def fit_zipf_exponent(shares: Floats) -> float:
    """The Zipf exponent ξ of maximum likelihood, which gives the same mean of ln(rank)."""
    from scipy.optimize import brentq  # slow to import, and planning a Zipf study never needs it

    log_rank = np.log(np.arange(1.0, len(shares) + 1))
    observed = (shares * log_rank).sum()

    def excess(xi: float) -> float:
        weights = np.exp(-xi * log_rank)
        return (weights * log_rank).sum() / weights.sum() - observed

    return 0.0 if excess(0) <= 1e-12 else brentq(excess, 0, 1100, xtol=1e-9)


def fit_zipf_with_plateau(shares: Floats) -> Zipf:
    """The Mandelbrot-Zipf law of maximum likelihood for these shares, with ξ at most 10."""
    from scipy.optimize import minimize

    ranks = np.arange(1.0, len(shares) + 1)

    def cross_entropy(values: Floats) -> tuple[float, Floats]:
        """The cross-entropy in nats and its gradient, at the values (ξ, ln(1 + plateau))."""
        xi, plateau = values[0], np.expm1(values[1])
        log_rank = np.log(ranks + plateau)
        weights = np.exp(-xi * log_rank)
        surplus = shares - weights / weights.sum()
        slopes = [
            (surplus * log_rank).sum(),
            xi * (1 + plateau) * (surplus / (ranks + plateau)).sum(),
        ]
        return xi * (shares * log_rank).sum() + np.log(weights.sum()), np.array(slopes)

    start, bounds = [min(fit_zipf_exponent(shares), 10), 0], [(0, 10), (0, np.log1p(len(shares)))]
    best = minimize(cross_entropy, start, jac=True, bounds=bounds, tol=1e-13).x
    return Zipf(float(best[0]), len(shares), float(np.expm1(best[1])))
