"""What the answer rests on, and how far it was checked."""

from typing import Any

from d2dcache.outputs.accuracy.raw_errors import compared_engines
from d2dcache.outputs.labels import (
    as_change,
    as_share,
    capitalised,
    describe,
    listed,
    name_of,
    policy_name,
    value_of,
)
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.assumptions import Hindsight
from d2dcache.outputs.verdict.judge import Basis
from d2dcache.outputs.verdict.rankings import DESIGN_AXES
from d2dcache.outputs.verdict.win_counts import AcrossVariants
from d2dcache.policies.built_in import BY_DELAY, OPTIMISED
from d2dcache.search.objectives import Objective
from d2dcache.study.variables import BAND, COORDINATES
from d2dcache.support.text import count_of

ENGINE_NAMES = {
    "paper": "the paper's formulas",
    "refined": "the refined analysis",
    "simulation": "the simulation",
}
_ASSUMED = {
    "request_probability": "every device asks for a file at the same moment",
    BAND: "a policy with D2D links takes {percent:g}% of the band from the base stations",
    "backhaul_gbit_per_s": "the backhaul, which brings files to the base stations, has no limit",
    "answer_probability": "every device is willing to serve its neighbours",
    "mpc_uses_full_band": "MPC may use the whole band",
    "band_sharing": "a finished download does not pass its share of the band on",
}
_REMEDIES = {
    "request_probability": "Sweep `request_probability` to see a lighter load.",
    BAND: "Set `d2d_band_fraction: best` to give each policy its own share.",
    "backhaul_gbit_per_s": "Set `backhaul_gbit_per_s`, and `bs_cache_size` for a cache there.",
    "answer_probability": "Lower `answer_probability` to let some refuse.",
    "mpc_uses_full_band": "Set `mpc_uses_full_band: false` to leave the D2D share unused.",
    "band_sharing": "Set `band_sharing: released` to pass it on.",
}
_BASES = {
    Basis.MEASURED: "Its error was measured against simulation, in ranges that include this study.",
    Basis.CHECKED: "Beyond the noise, this study's own simulation confirms that.",
    Basis.UNMEASURED: "That figure comes from other networks. It was not measured for this study.",
}


def assumed(key: str, value: Any) -> str:
    """A clause, such as "every device asks for a file at the same moment"."""
    return _ASSUMED[key].format(percent=100 * value if key == BAND else None)


def assumptions(answer: Answer) -> list[str]:
    """Config keys stand between backticks."""
    return [
        f"{capitalised(assumed(key, value))}. {_REMEDIES[key]}"
        for key, value in answer.assumptions.items()
    ]


def conditions(answer: Answer) -> list[str]:
    """How the study was set up, where that is not plain from the map."""
    study, config, sentences = answer.study, answer.study.config, []
    if study.measured:
        sentences.append(
            f"The requests follow the measured shares of {study.measured.library_size:,} items. "
            f"The Zipf exponent that fits them best is {config.axes['xi'][0]:g}, but no result "
            "uses it."
        )
    free = [
        COORDINATES[axis].long_name for axis in DESIGN_AXES if len(config.axes.get(axis, ())) > 1
    ]
    if len(config.axes["duplex"]) > 1:
        free.append("duplex mode")
    if free:
        sentences.append(f"Each policy enters the comparison with its best {listed(free)}.")
    searched = study.searched_objective.label
    if BAND in answer.cube.data_vars:
        sentences.append(f"Each policy has the share of the band that is best for the {searched}.")
    for name, policy in study.policies.items():
        if options := config.sweeps_of(name):
            swept = listed(map(name_of, options))
            sentences.append(f"{name} counts as one policy, at its best {swept} in each setting.")
        if policy.tuned_option:
            sentences.append(_tuning(name, policy.tuned_option, answer))
        elif study.is_searched(name):
            sentences.append(
                f"The table of {OPTIMISED} is the best that we found for the {searched}"
                f"{', on the earlier requests' * _has_later(answer)}. It is named the winner only "
                "where it beats the other built-in policies by more than the error."
            )
    return sentences + _scoring(answer)


def _has_later(answer: Answer) -> bool:
    return bool(answer.study.measured and answer.study.measured.later is not None)


def _scoring(answer: Answer) -> list[str]:
    """The values of the keys that the objective reads."""
    sentences = []
    for key in answer.objective.keys:
        values = dict.fromkeys(
            value_of(key, getattr(model, key)) for model in answer.study.models()
        )
        if len(values) == 1:
            sentences.append(f"The {name_of(key)} is {listed(values)}. The key is {key}.")
    return sentences


def _tuning(policy: str, option: str, answer: Answer) -> str:
    value = getattr(getattr(answer.study.config, policy), option)
    opening = f"For the {policy_name(policy)}, the number of files on every device"
    if not isinstance(value, str):
        how = f"{opening} is {value}."
    elif value == BY_DELAY:
        how = f"{opening} is the one that is best for the {answer.study.searched_objective.label}."
    else:
        how = f"{opening} is the one that offloads most, which need not be the fastest."
    if isinstance(value, str) and _has_later(answer):
        how += " It is judged on the earlier requests."
    cases = listed(map(policy_name, answer.study.policy(policy).special_cases))
    return (
        f"{how} The key is {policy}.{option}. The {policy_name(policy)} includes {cases} as "
        "special cases, so it counts only where it differs from them by more than the error."
    )


def variants_verdict(found: AcrossVariants) -> str:
    settings = found.holds + found.flips + found.unclear
    if settings == 1:
        if found.flips:
            return "The winner changes with the variant."
        return f"The winner is {'the same' if found.holds else 'not clear'} in every variant."
    if not found.flips:
        return f"No variant changes the winner in any of the {settings:,} settings, but for ties."
    return f"The winner changes with the variant in {found.flips:,} of the {settings:,} settings."


def hindsight(found: Hindsight) -> str:
    return (
        f"{policy_name(found.policy)} would seem to offload {as_share(found.claimed)} in place of "
        f"{as_share(found.real)}, at {describe(found.place)}."
    )


def margin_in_words(objective: Objective, margin: float) -> str:
    percent = f"{100 * margin:g}%"
    if not objective.is_share:
        return percent
    return f"{percent} of the late share or {objective.largest_error:g}, whichever is less"


def method(answer: Answer) -> list[str]:
    """Which engine decides, and what counts as a tie."""
    judge = answer.judge
    if judge.basis is Basis.EXACT:
        return [f"The {judge.objective.label} has an exact formula, so every lead counts."]
    if judge.basis is Basis.ROUGH:
        return [
            "The answer comes from the formulas of the paper that proposed DAC. Their error has "
            "no known bound, so no lead is certain."
        ]
    if judge.basis is Basis.SAMPLED:
        return [
            "The answer comes from the simulation, which draws random networks.",
            "A lead within its 95% intervals counts as a tie.",
        ]
    sentences = [
        "The answer comes from the refined analysis, which is our set of formulas for this "
        "network.",
        f"We take its error to be {margin_in_words(judge.objective, judge.margin)}, and a smaller "
        "lead counts as a tie.",
        _BASES[judge.basis],
    ]
    if widened := answer.widened_intervals:
        sentences.append(
            f"In {count_of(len(widened), 'result')} the error can be larger, up to "
            f"{max(widened):.0%}, because the percentile lies beside a jump that a rate cap or the "
            "backhaul causes. Ties allow for that."
        )
    return sentences


def errors_seen(answer: Answer) -> list[str]:
    reference, title = compared_engines(answer.cube)[1], answer.objective.label
    if not answer.errors:
        return [
            "No second engine gave a value to compare with. Add one to engines to check this study."
        ]
    noise = " That includes the simulation's own noise." if reference == "simulation" else ""
    sentences = []
    for engine, (low, high) in reversed(answer.errors.items()):
        span = " to ".join(dict.fromkeys(as_change(round(end, 3)) for end in (low, high)))
        sentences.append(
            f"By {ENGINE_NAMES[engine]}, the {title} differs from that of "
            f"{ENGINE_NAMES[reference]} by {span} in this study.{noise}"
        )
        noise = ""
    return sentences
