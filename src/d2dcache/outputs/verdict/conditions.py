"""What the answer rests on, and how far it was checked."""

from typing import Any

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import BEST, Model, default_of
from d2dcache.outputs.accuracy.raw_errors import compared_engines, relative_error
from d2dcache.outputs.design_choice import design_axes, how_tuned
from d2dcache.outputs.labels import as_change, capitalised, listed, name_of, quoted, value_of
from d2dcache.outputs.verdict.answer import Answer, in_variant
from d2dcache.outputs.verdict.judge import Basis
from d2dcache.outputs.verdict.learner_answer import meaning_of_reference, terms_of_replay
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import Objective
from d2dcache.study.points.point import has_later_requests
from d2dcache.study.variables import BAND, RUN
from d2dcache.support.text import count_of

ENGINE_NAMES = {
    "paper": "the paper's formulas",
    "refined": "the refined analysis",
    "simulation": "the simulation",
}
_AT_STAKE = {
    "request_probability": (
        "every device asks for a file at the same moment",
        "Sweep `request_probability` to see a lighter load.",
    ),
    BAND: (
        "a policy whose devices hold different files takes {percent:g}% of the band from the "
        "base stations",
        "Set `d2d_band_fraction: best` to give each policy its own share.",
    ),
    "backhaul_gbit_per_s": (
        "the backhaul, which brings files to the base stations, has no limit",
        "Set `backhaul_gbit_per_s`, and `bs_cache_size` for a cache there.",
    ),
    "answer_probability": (
        "every device is willing to serve its neighbours",
        "Lower `answer_probability` to let some refuse.",
    ),
    "mpc_uses_full_band": (
        "MPC may use the whole band",
        "Set `mpc_uses_full_band: false` to leave the D2D share unused.",
    ),
    "band_sharing": (
        "a finished download does not pass its share of the band on",
        "Set `band_sharing: released` to pass it on.",
    ),
}
"""The keys that move the paper's verdict most: what each assumes, and how to lift that."""
_STEADY = (
    "The popularity is steady, and all devices have equal tastes. Set `replay` to try learners, "
    "with `rank_lifetime` and `taste_width`, or on a log."
)
_BASES = {
    Basis.MEASURED: "Its error was measured against simulation, in ranges that include this study.",
    Basis.CHECKED: "Beyond the noise, this study's own simulation confirms that.",
    Basis.UNMEASURED: "That figure comes from other networks. It was not measured for this study.",
}


def unvaried_assumptions(study: Study) -> dict[str, Any]:
    """The keys at stake that keep the paper's value throughout; for the band, any one value."""
    found, models = {}, list(study.models())
    for key in _AT_STAKE if len(study.policies) > 1 else ():
        value, *others = {getattr(model, key) for model in models}
        is_assumed = value != BEST if key == BAND else value == default_of(key)
        if (
            is_assumed
            and not others
            and (key != "mpc_uses_full_band" or BASELINE in study.policies)
        ):
            found[key] = value
    return found


def assumed(key: str, value: Any) -> str:
    """A clause, such as "every device asks for a file at the same moment"."""
    return _AT_STAKE[key][0].format(percent=100 * value if key == BAND else None)


def assumptions(answer: Answer) -> list[str]:
    """Each assumption, and how to lift it. Config keys stand between backticks."""
    found = unvaried_assumptions(answer.study).items()
    varied = [f"{capitalised(assumed(key, value))}. {_AT_STAKE[key][1]}" for key, value in found]
    return varied + [_STEADY] * (not answer.study.config.replay)


def meaning_of_best(objective: Objective) -> str:
    lowest = "lowest" if objective.lowest_wins else "highest"
    return f"{capitalised(objective.adjective.most)} means the {lowest} {objective.label}."


def in_brief(answer: Answer) -> list[str]:
    """The conditions that stand beside the first picture, which hold in all that it shows."""
    study, objective, subject = answer.study, answer.objective, "This study"
    policies = answer.of_all_policies.policies
    sentences = [f"The study compares {listed(map(answer.introduced, policies))}."] * (
        len(policies) > 1
    )
    sentences += meaning_of_reference(answer)
    sentences.append(f"{capitalised(objective.adjective.most)} means {objective.meaning}.")
    if answer.variant and not answer.own:
        study, subject = (
            study.narrowed(VARIANT, (answer.variant,)),
            f"The variant “{answer.variant}”",
        )
    models, has = list(study.models()), []
    if len(sizes := set(map(_neighbours, models))) == 1:
        has.append(sizes.pop())
    files = {study.log.files} if study.log else {(study.measured or m).library_size for m in models}
    if len(files) == 1:
        has.append(f"a library of {files.pop():,} files")
    sentences += [f"{subject} has {listed(has)}."] * bool(has)
    for name in study.config.variants if answer.own else ():
        sentences += changes_in_words(study, name)
    sentences += terms_of_replay(answer)
    if has_later_requests(study) and not study.learners:
        sentences.append("The caches are filled from earlier requests, and scored on later ones.")
    sentences += study.order_assumptions
    if len(sizes_tried := study.config.axes.get("group_size", ())) > 1 and study.has_groups:
        sentences.append(f"The group sizes that were tried are {listed(map(str, sizes_tried))}.")
    at = {} if answer.own else in_variant(answer.variant)
    sentences += how_tuned(answer.cube, design_axes(study), list(study.policies), at)
    if clauses := [assumed(*item) for item in unvaried_assumptions(study).items()]:
        sentences.append(f"The answer assumes that {', and that '.join(clauses[:2])}.")
    return sentences


def changes_in_words(study: Study, variant: str) -> list[str]:
    """What a variant changes, by the keys of its config. It is empty if that is nothing."""
    changes = [f"{key}: {value}" for key, value in study.config.changes_of(variant).items()]
    return [f"The variant “{variant}” sets {listed(changes)}."] * bool(changes)


def _neighbours(model: Model) -> str:
    if model.has_groups:
        return f"groups of {model.group_size} devices"
    return f"{model.devices_in_range:.3g} devices in range of each device on average"


def conditions(answer: Answer) -> list[str]:
    """How the study was set up, beyond what `in_brief` says."""
    study, config, sentences = answer.study, answer.study.config, []
    if study.measured:
        sentences.append(
            f"The requests follow the measured shares of {study.measured.library_size:,} items. "
            f"The Zipf exponent that fits them best is {config.axes['xi'][0]:g}, but no result "
            "uses it."
        )
    if has_later_requests(study) and not study.measured_requests:
        sentences.append(
            "The earlier shares come without counts, so no choice of design could allow for items "
            "that were lucky or unseen."
        )
    for name, policy in study.policies.items():
        if option := policy.tuned_option:
            value = getattr(getattr(config, name), option)
            sentences.append(f"The key {name}.{option} is {value}.")
        if followed := config.followed_by(name):
            sentences.append(
                f"{quoted(name)} takes the table of {listed(map(quoted, followed))} for the "
                f"{'earlier requests' if study.log else 'true Zipf law'}, and learns only which "
                "file has which rank."
            )
        if policy.special_cases and not answer.is_about_learners:
            cases = (
                listed(map(quoted, policy.special_cases))
                if policy.tuned_option
                else "the other built-in placements"
            )
            sentences.append(
                f"{quoted(name)} includes {cases} as special cases. It is named the winner only "
                "where it beats them by more than the error."
            )
    return sentences + _scoring(answer)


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


def margin_in_words(objective: Objective, margin: float) -> str:
    percent = f"{100 * margin:g}%"
    if not objective.is_share:
        return percent
    return f"{percent} of the late share or {objective.largest_error:g}, whichever is less"


def method(answer: Answer) -> list[str]:
    """Which engine decides, and what counts as a tie."""
    of_replay = (
        "The replay's own error widens that margin. It is the 95% interval of the gap between two "
        "policies, taken run by run."
    )
    has_runs = bool(answer.study.learners) and answer.cube.sizes[RUN] > 1
    return _method_of_engine(answer) + [of_replay] * has_runs


def _method_of_engine(answer: Answer) -> list[str]:
    judge = answer.judge
    if judge.basis is Basis.EXACT and answer.study.learners:
        return [f"The {judge.objective.label} is counted, so no engine needs a margin for a tie."]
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
    if widened := _widened_intervals(answer):
        sentences.append(
            f"In {count_of(len(widened), 'result')} the error can be larger, up to "
            f"{max(widened):.0%}, because the percentile lies beside a jump that a rate cap or the "
            "backhaul causes. Ties allow for that."
        )
    return sentences


def _widened_intervals(answer: Answer) -> list[float]:
    """The longer arm of each error bar that a jump has widened, as a share of its percentile."""
    entries = (entry for outcome in answer.everywhere.outcomes for entry in outcome.ranked)
    arms = (max(entry.error_bar) / entry.score for entry in entries if entry.score)
    is_percentile = answer.objective.percentile is not None
    return [arm for arm in arms if is_percentile and arm > 1.05 * answer.judge.margin]


def errors_seen(answer: Answer) -> list[str]:
    """The least and the largest relative error of each engine, against the most trusted one."""
    (judged, reference), title = compared_engines(answer.cube), answer.objective.label
    errors = relative_error(answer.cube, answer.objective)
    if not (judged := [engine for engine in judged if errors.loc[engine].notnull().any()]):
        return [
            "No second engine gave a value to compare with. Add one to engines to check this study."
        ]
    noise = " That includes the simulation's own noise." if reference == "simulation" else ""
    sentences = []
    for engine in reversed(judged):
        low, high = float(errors.loc[engine].min()), float(errors.loc[engine].max())
        span = " to ".join(dict.fromkeys(as_change(round(end, 3)) for end in (low, high)))
        sentences.append(
            f"By {ENGINE_NAMES[engine]}, the {title} differs from that of "
            f"{ENGINE_NAMES[reference]} by {span} in this study.{noise}"
        )
        noise = ""
    return sentences
