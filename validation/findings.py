"""The figures of docs/findings.md, by `refined`, each from the config that it names."""

import sys
from pathlib import Path

from d2dcache.api import evaluate_study
from d2dcache.inputs.config.layers import Layer, read_flag, read_layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.outputs.sentences.winners import best_design
from d2dcache.outputs.verdict.answer import Answer

EXAMPLES = Path(__file__).parents[1] / "config/examples"
LEAD = 0.02


def run(example=None, *flags, engines="refined"):
    layers = [read_layer(EXAMPLES / f"{example}.yaml")] if example else []
    return evaluate_study(
        resolve_study([*layers, *map(read_flag, flags), Layer({"engines": engines})])
    )


def p90(cube, engine="refined"):
    return cube.delay_percentile.sel(engine=engine, percentile=90, drop=True)


def papers_formulas():
    cube = run(engines=["paper", "refined"])
    error = p90(cube, "paper") / p90(cube).where(p90(cube) > 0) - 1
    print(f"paper against refined: {float(error.min()):+.1%} to {float(error.max()):+.1%}")


def duplex():
    for example in (None, "3gpp"):
        print(example or "the paper's system")
        full_against_half(example)


def full_against_half(example):
    sweep = "grid.self_interference_db=[-100, -85, -80]"
    delay_s = run(
        example, "grid.policy=dac", "grid.duplex=[hd, fd]", sweep
    ).delay_percentile.squeeze()
    change = (
        delay_s.sel(duplex="fd") / delay_s.sel(duplex="hd").where(delay_s.sel(duplex="hd") > 0) - 1
    )
    for level_db in change.self_interference_db.values:
        for percentile in (50, 90):
            here = change.sel(self_interference_db=level_db, percentile=percentile)
            print(
                f"FD against HD at {level_db:g} dB, percentile {percentile}: faster in "
                f"{int((here < 0).sum())} of {int(here.count())}; over {LEAD:.0%} faster in "
                f"{int((here < -LEAD).sum())}, and slower in {int((here > LEAD).sum())}; "
                f"{float(here.min()):+.1%} to {float(here.max()):+.1%}"
            )


def hybrid():
    for objective in ("delay", "offloading"):
        cube = run("hybrid", f"hybrid.common_files={objective}")
        delay_s, factor = p90(cube), cube.offloading_factor
        rival_s = delay_s.sel(policy=["mpc", "dac"]).min("policy")
        hybrid_s = delay_s.sel(policy="hybrid")
        leads = {
            "delay": 1 - hybrid_s / rival_s,
            "offloading": factor.sel(policy="hybrid")
            / factor.sel(policy=["mpc", "dac"]).max("policy")
            - 1,
        }
        for name, lead in leads.items():
            best = lead.isel(lead.argmax(...))
            print(
                f"hybrid for {objective}, on {name}: over {LEAD:.0%} better than both others in "
                f"{int((lead > LEAD).sum())} of {lead.size}, worse than one in "
                f"{int((lead < -LEAD).sum())}; at most {float(best):.1%} better, at "
                f"ξ = {float(best.xi)}, K = {int(best.K)}, δ = {float(best.delta)}"
            )


def variants():
    for example in ("assumptions", "3gpp"):
        delay_s = p90(run(example, "grid.duplex=hd"))
        dac_s, mpc_s = (delay_s.sel(policy=name, drop=True) for name in ("dac", "mpc"))
        settings = ["xi", "K", "delta", "duplex"]
        print(f"{example}: settings in which HD-DAC, or MPC, is over {LEAD:.0%} faster")
        wins = [
            (one < (1 - LEAD) * other).sum(settings)
            for one, other in [(dac_s, mpc_s), (mpc_s, dac_s)]
        ]
        lead = (1 - dac_s / mpc_s.where(mpc_s > 0)).max(settings)
        names = delay_s["variant"].values if "variant" in delay_s.dims else [example]
        for name, dac, mpc, most in zip(
            names, *(a.values.ravel() for a in (*wins, lead)), strict=True
        ):
            print(f"  {name}: {dac}, {mpc}; DAC by up to {most:.0%}")


def print_tally(label, cube):
    tally = Answer(cube).tally
    wins = (f"{s.policy} {s.wins} (+{s.starving_wins} by starving)" for s in tally.standings)
    print(f"{label}: {', '.join(wins)}; {tally.ties} ties of {tally.settings}")


def fairness():
    """The default grid, with one assumption changed at a time."""
    changes = [f"model.request_probability={p}" for p in (1, 0.5, 0.2, 0.1, 0.05, 0.02)]
    changes += [f"model.answer_probability={p}" for p in (0.7, 0.5)]
    changes += ["model.d2d_band_fraction=best"]
    changes += [f"grid.policy=[mpc, {name}]" for name in ("uniform", "probabilistic", "lru")]
    for change in changes:
        print_tally(change, run(None, "grid.duplex=hd", change))
    for example in ("baselines", "own-placement"):
        print_tally(example, run(example))


def load():
    delay_s = p90(run("load")).squeeze()
    change = delay_s.sel(policy="dac") / delay_s.sel(policy="mpc") - 1
    print("DAC against MPC in load.yaml", change.to_pandas().round(2).to_string(), sep="\n")


def backhaul():
    delay_s = run("backhaul").mean_delay.squeeze()
    change = delay_s.sel(policy="dac") / delay_s.sel(policy="mpc") - 1
    print("DAC against MPC in backhaul.yaml", change.to_pandas().round(2).to_string(), sep="\n")


def neighbours():
    print(p90(run("neighbours")).squeeze().to_series().unstack("policy").round(2).to_string())


def groups():
    for files in (1000, 10_000):
        answer = Answer(run("groups", f"model.library_size={files}"))
        for name, best in answer.best_designs.items():
            print(f"{name}, {files} files:", *best_design(best, answer.by_variant[name], answer))


FINDINGS = {
    f.__name__: f
    for f in (
        papers_formulas,
        duplex,
        hybrid,
        variants,
        fairness,
        load,
        backhaul,
        neighbours,
        groups,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or FINDINGS:
        FINDINGS[name]()
