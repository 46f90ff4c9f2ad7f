"""Switches for the effects that the engine `refined` covers and the paper leaves out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effects:
    """Which of the effects that the paper leaves out the engine `refined` takes into account.

    In the paper's system, switching one effect off shows the error that its omission causes.
    """

    other_cells: bool = True
    """Whether the other BSs interfere with a cellular link."""
    load_given_distance: bool = True
    """Whether the area of a request's cell depends on the request's distance to its BS."""
    pairs_in_load: bool = True
    """Whether a cell's load takes into account that members of a group tend to share a BS."""
    load_given_interference: bool = True
    """Whether a cell is larger when its link meets little interference, as in Equation 13."""
    real_split: bool = True
    """Whether each role of a pair has its own probability to ask the other, and not their mean."""
    exact_full_duplex: bool = True
    """Whether the D2D interference in full duplex is exact, and not the paper's upper bound."""


ALL_EFFECTS = Effects()
