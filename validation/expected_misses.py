"""The known misses, which docs/reference/accuracy.md explains. A run fails if one of them grows."""

EXPECTED_MISSES = {
    # A backhaul network in which the strongest BS serves shows the error in the cells' areas.
    ("backhaul.random", "curves"): {"seed 15010, mpc": 0.0107, "seed 15010, dac": 0.0103},
    ("backhaul.random", "percentile 90"): {
        "seed 15010, dac": 0.0366,
        "seed 15010, hybrid": 0.0369,
        "seed 15010, one_row": 0.0416,
    },
    # Just beyond a jump the CDF is nearly flat, so the true percentile is itself uncertain.
    ("intervals.backhaul", "just beyond it"): {"all cases from seed 1": 0.9},
    # The median lies one jump of a backhaul too late. MPC has the whole band here, at any share.
    ("band_shares.fixed_in_groups", "percentile 50"): {"seed 41004, groups, fixed, mpc": 0.0891},
    # The strongest BS serves nine in ten requests in crowded cells, which shows the areas' error.
    ("learners.in_groups", "delay curve"): {"seed 51013, group, following": 0.0101},
    # One percentile lies beside a jump of a backhaul, and the other far out in a flat tail. Their
    # curves are off by only 0.002.
    ("learners.among_strangers", "percentile 90"): {
        "seed 52028, any, evicting": 0.0370,
        "seed 52003, any, following": 0.0302,
    },
}
"""By check and measurement, the measured size at each place, as the runner prints them."""
