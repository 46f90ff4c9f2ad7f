"""What a reader must know before trusting a study's verdict."""

import itertools

import xarray as xr

from d2dcache.analysis.uncertainty import percentile_bound
from d2dcache.config.study import Study
from d2dcache.findings.labels import POLICY_NAMES, describe
from d2dcache.findings.measured_ranges import unmeasured_keys
from d2dcache.findings.rules import Statement
from d2dcache.model.scenario import Scenario
from d2dcache.placement.built_in import holdings_of
from d2dcache.placement.setting import Setting

_FEW_REQUESTS = 20
"""Below this, a count is off by over a fifth by chance alone, and so is its rank."""
_AT_STAKE = {
    ("mpc_uses_full_band", True): "that MPC uses the whole band, which we inferred from the paper",
    ("band_sharing", "frozen"): "that shares of the band stay frozen when other downloads end",
}


def empty_slots(study: Study) -> str | None:
    """DAC never repeats a file within a group, so a small library cannot fill it."""
    config = study.config
    if "dac" not in config.axes["policy"]:
        return None
    short = [
        (size, model)
        for size, model in itertools.product(config.axes["K"], study.models())
        if model.group_size * size > model.library_size
    ]
    if not short:
        return None
    size, model = short[0]
    used = -(-model.library_size // model.group_size)
    return (
        "DAC leaves slots empty, and so is a weak rival, wherever G·K exceeds the library: at "
        f"K = {size} and G = {model.group_size}, {model.library_size:,} files fill only {used} "
        "slots of each cache. The policy hybrid can fill the rest with the most popular files; "
        "compare with that."
    )


def beyond_what_was_measured(study: Study) -> str | None:
    config = study.config
    if "refined" not in config.engines or "simulation" in config.engines:
        return None
    keys = unmeasured_keys(study)
    beyond = [f"percentile {p:g}" for p in config.percentiles if not percentile_bound(p)]
    if not keys and not beyond:
        return None
    listed = ", ".join([*keys, *beyond[:3]]).replace("ues_per_cell", "UEs a cell")
    return (
        f"the error of refined was not measured at this study's {listed}. "
        "Add simulation to engines to check it."
    )


def flattered_by_a_short_log(study: Study) -> str | None:
    measured, axes = study.measured, study.config.axes
    if not measured or measured.later is not None or not study.measured_requests:
        return None
    members = max(m.group_size for m in study.models()) if axes["policy"] != ("mpc",) else 1
    rank = min(members * axes["K"][-1], measured.library_size)
    count = round(measured.shares[rank - 1] * study.measured_requests)
    if count >= _FEW_REQUESTS:
        return None
    return (
        f"the last cached rank, {rank:,}, has only {count} request{'s' * (count != 1)}, and the "
        "caches are scored on the requests that filled them. That flatters the hit rates; set "
        "popularity.holdout or popularity.score_file."
    )


def hindsight(cube: xr.Dataset, study: Study) -> list[Statement]:
    """For each policy, the offloading that filling from the later requests would have claimed."""
    if not study.measured or study.measured.later is None:
        return []
    common_files, lines = cube.common_files.isel(engine=-1, xi=0, duplex=0, drop=True), []
    for policy in study.config.axes["policy"]:
        chosen, cases = common_files.sel(policy=policy, drop=True).to_series().dropna(), []
        for values, common in chosen.items():
            place = dict(zip(chosen.index.names, values, strict=True))
            model, size, delta = study.model_at(place), place["K"], place["delta"]
            setting = Setting.of(model, study.measured, size, delta)
            holdings = holdings_of(study.placement(policy, setting), setting, int(common))
            real, claimed = (
                Scenario(model, popularity, size, delta, holdings, False).offloading_factor
                for popularity in (study.measured, study.measured.with_hindsight)
            )
            cases.append((real, claimed, place))
        if cases:
            real, claimed, place = max(cases, key=lambda case: case[1] - case[0])
            shares = f"{claimed:.1%} in place of {real:.1%}"
            lines.append(f"{POLICY_NAMES[policy]}: {shares}, at {describe(place)}")
    text = (
        "The caches are filled from earlier requests and scored on later ones. Filled with "
        "hindsight, at the same M, they would seem to offload more; where the gap is widest,"
    )
    return [Statement(text, lines)] if lines else []


def assumptions_at_stake(study: Study) -> list[Statement]:
    """Without variants: the two that move the verdict most in the paper's study."""
    model, policies = study.config.model, study.config.axes["policy"]
    if study.config.variants or "mpc" not in policies or len(policies) == 1:
        return []
    held = [text for (key, value), text in _AT_STAKE.items() if getattr(model, key) == value]
    text = (
        f"The verdict on delay assumes {', and '.join(held)}. In the paper's study the band and "
        "its sharing move the verdict most, of all that config/examples/assumptions.yaml tests."
    )
    return [Statement(text)] if held else []
