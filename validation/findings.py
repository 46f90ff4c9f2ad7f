"""The figures of docs/reference/findings.md, by `refined`, each from the config that it names."""

from pathlib import Path

import pandas as pd

from check import Check
from d2dcache.api import evaluate_study
from d2dcache.inputs.config.layers import Layer, read_flag, read_layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.outputs.verdict.comparisons import lead_of
from d2dcache.search.objectives import percentile_objective

EXAMPLES = Path(__file__).parents[1] / "config/examples"
_SHARES = ("hit_probability", "offloading_factor", "prefetches_per_request")
LEAD, LEAD_BEYOND_THE_PAPER = 0.02, 0.03


def run(example=None, *flags):
    layers = [read_layer(EXAMPLES / f"{example}.yaml")] if example else []
    layers += [*map(read_flag, flags), Layer({"engines": "refined"})]
    return evaluate_study(resolve_study(layers)).squeeze(drop=True)


def p90(cube):
    return cube.delay_percentile.sel(percentile=90, drop=True)


def lead_over_mpc(delay_s):
    """DAC's lead, as a report states it; negative where MPC is faster."""
    dac, mpc = (delay_s.sel(policy=name, drop=True) for name in ("dac", "mpc"))
    return dac.copy(data=lead_of(dac.values, mpc.values, percentile_objective(90))).to_series()


def wins(delay_s, lead=LEAD, axis="policy"):
    """For each of the two along the axis, the settings in which it leads the other."""
    is_ahead = delay_s < (1 - lead) * delay_s.roll({axis: 1})
    return is_ahead.sum(["xi", "K", "delta"]).to_series()


def fairness():
    """The default grid, with one assumption changed at a time."""
    changes = [f"model.request_probability={p}" for p in (0.5, 0.2, 0.1, 0.05)]
    changes += [f"model.answer_probability={p}" for p in (0.7, 0.5)]
    changes += ["model.d2d_band_fraction=best"]
    changes += [f"grid.policy=[mpc, {name}]" for name in ("uniform", "probabilistic", "lru")]
    return {
        f"wins with {change}": wins(p90(run(None, "grid.duplex=hd", change)), LEAD_BEYOND_THE_PAPER)
        for change in changes
    }


def variants():
    return {
        f"wins in {example}.yaml": wins(
            p90(run(example, "grid.duplex=hd", "grid.policy=[mpc, dac]"))
        )
        for example in ("assumptions", "3gpp")
    }


def duplex():
    flags = "grid.policy=dac", "grid.duplex=[hd, fd]", "grid.self_interference_db=[-100, -85, -80]"
    return {
        f"wins in {example or 'the default study'}": wins(
            run(example, *flags).delay_percentile.sel(percentile=[50, 90]), axis="duplex"
        )
        for example in (None, "3gpp")
    }


def hybrid():
    found = {}
    for objective in ("delay", "offloading"):
        cube = run("hybrid", f"hybrid.common_files={objective}")
        for name, cost in [("delay", p90(cube)), ("offloading", -cube.offloading_factor)]:
            rival = cost.sel(policy=["mpc", "dac"]).min("policy")
            lead = ((rival - cost.sel(policy="hybrid")) / abs(rival)).to_series()
            found[f"the hybrid for {objective}, on {name}"] = pd.Series(
                {
                    "beats both": (lead > LEAD).sum(),
                    "loses to one": (lead < -LEAD).sum(),
                    f"largest lead, at {', '.join(map(str, lead.idxmax()))}": lead.max(),
                }
            )
    return found


def examples():
    return {
        "DAC's lead in load.yaml": lead_over_mpc(p90(run("load"))),
        "DAC's lead in backhaul.yaml": lead_over_mpc(run("backhaul").mean_delay),
        "delay in neighbours.yaml": p90(run("neighbours")).to_series(),
    }


def groups():
    found = {}
    for files in (1000, 10_000):
        cube = run("groups", f"model.library_size={files}")
        shares = cube.d2d_band_fraction.sel(policy="dac")
        found[f"delay with {files} files"] = p90(cube).to_series()
        found[f"DAC's share of the band with {files} files"] = shares.to_series()
    return found


def learning():
    """In the network of learning.yaml, without drift or tastes and then along each of the two."""
    learners = "grid.policy=[mpc, optimised, lru, fifo, lfu, cooperative_lru, tracking]"
    steady = run("learning", learners, "model.rank_lifetime=none", "plots=null")
    found = {f"steady {name}": steady[name].to_series().dropna() for name in _SHARES}
    found["steady delay"] = p90(steady).to_series()
    for axis, flags in {
        "rank_lifetime": ["grid.rank_lifetime=[10, 30, 100, 300, 1000, 3000]"],
        "taste_width": ["model.rank_lifetime=none", "grid.taste_width=[0.1, 0.2, 0.3, 0.4, 0.6]"],
    }.items():
        cube = run("learning", learners, *flags, "plots=null")
        found[f"delay by {axis}"] = p90(cube).to_series()
        found[f"prefetches by {axis}"] = cube.prefetches_per_request.sel(
            policy="tracking"
        ).to_series()
    return found


CHECKS = {
    finding.__name__: Check(finding, [()], None)
    for finding in (fairness, variants, duplex, hybrid, examples, groups, learning)
}
