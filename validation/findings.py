"""The README's headline figures, by `refined` and `paper` on the default grid."""

from d2dcache import evaluate
from d2dcache.config.schema import Config

TIE = 0.02


def main():
    axes = Config().axes | {"policy": ["mpc", "dac", "hybrid"]}
    cube = evaluate(["paper", "refined"], **axes).sel(percentile=90)
    paper, refined = (cube.delay_percentile.sel(engine=name) for name in ("paper", "refined"))
    dac = refined.sel(policy="dac")
    fd_over_hd = dac.sel(duplex="fd") / dac.sel(duplex="hd") - 1
    print(
        f"FD-DAC over HD-DAC: {float(fd_over_hd.min()):+.1%} to {float(fd_over_hd.max()):+.1%}; "
        f"slower in {int((fd_over_hd > 0).sum())} of {fd_over_hd.size} settings"
    )
    print(
        f"paper over refined: down to {float((paper / refined.where(refined > 0)).min() - 1):.1%}"
    )

    fastest = evaluate("refined", hybrid={"common_files": "delay"}, **axes | {"duplex": "hd"})
    delay_s = fastest.delay_percentile.sel(percentile=90)
    rival_s = delay_s.sel(policy=["mpc", "dac"]).min("policy")
    factor = cube.offloading_factor.sel(engine="refined", duplex="hd")
    for name, lead in [
        (
            "offloading",
            factor.sel(policy="hybrid") / factor.sel(policy=["mpc", "dac"]).max("policy") - 1,
        ),
        ("delay", 1 - delay_s.sel(policy="hybrid") / rival_s.where(rival_s > 0)),
    ]:
        best = lead.isel(lead.argmax(...))
        print(
            f"hybrid for {name}: leads both others by over {TIE:.0%} in "
            f"{int((lead > TIE).sum())} of {lead.size} settings; by {float(best):.1%} at "
            f"ξ = {float(best.xi)}, K = {int(best.K)}, δ = {float(best.delta)}"
        )


if __name__ == "__main__":
    main()
