"""Measures the accuracy and the findings in docs/reference/, and fails if a bound is missed."""

import argparse
import importlib
import io
import sys
import textwrap
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr

import numpy as np
import pandas as pd

from check import AtLeast
from expected_misses import EXPECTED_MISSES

MODULES = (
    "simulator",
    "intervals",
    "random_networks",
    "random_systems",
    "random_placements",
    "scores",
    "backhaul",
    "any_neighbour",
    "band_shares",
    "learners",
    "refined_intervals",
    "hybrid_search",
    "band_search",
    "optimised_search",
    "short_logs",
    "findings",
)
DECIMALS = 4
"""An expected miss is recorded, and compared, to this many decimals."""


def all_checks():
    return {
        f"{module}.{name}": check
        for module in MODULES
        for name, check in importlib.import_module(module).CHECKS.items()
    }


def shifted(case, shift):
    return (case[0] + shift, *case[1:]) if case else case


def measured(check, case):
    """Runs in a worker. Gives the seconds taken, and each measurement as a Series by its place."""
    start_s, by_name = time.perf_counter(), {}
    with redirect_stderr(io.StringIO()):  # the progress and the cautions of each study
        found = check.measure(*case)
    for name in check.bounds or found:
        values = found[name]
        values = values if isinstance(values, pd.Series) else pd.Series(np.ravel(values))
        places = [place_of(case, label) for label in values.index]
        by_name[name] = values.set_axis(places) if case else values
    return time.perf_counter() - start_s, by_name


def place_of(case, label):
    """Such as "seed 7, dac, hd": the case's seed and other arguments, and a value's label."""
    parts = [*case, *(label if isinstance(label, tuple) else [label])]
    return "seed " + ", ".join(map(str, parts))


def summary(values, bound):
    if values.dtype == bool:
        text = f"true in {values.sum()} of {len(values)} ({values.mean():.1%})"
        return text + (f"; at least {bound.share:.0%} must be" if bound else "")
    text = f"at most {values.max():.3g} in {len(values)} values ({values.idxmax()})"
    text += f", and {values.quantile(0.95):.3g} in 95% of them"
    return text + ("" if bound is None else f"; the bound is {bound:g}")


def judged(values, bound, expected):
    """Yields (is a failure, text) for each miss. `expected` holds the recorded sizes by place."""
    sign = 1
    if isinstance(bound, AtLeast):
        together = f"all cases from {values.index[0].partition(',')[0]}"
        values, bound, sign = pd.Series({together: values.mean(skipna=False)}), bound.share, -1
    for place, value in values.items():
        recorded, found = expected.get(place), f"{value:.{DECIMALS}f} at {place}"
        if not np.isfinite(value):
            yield True, f"NOT A NUMBER: {found}"
        elif bound is None or sign * value <= sign * bound:
            if recorded is not None:
                yield False, f"GONE: {found} keeps its bound; delete it from expected_misses.py"
        elif recorded is None:
            yield True, f"MISSED: {found}"
        elif sign * round(value, DECIMALS) > sign * recorded:
            yield True, f"GREW: {found}, recorded as {recorded}"
        else:
            yield False, f"expected miss: {found}, recorded as {recorded}"


def report(title, check, results, expected):
    """Prints a check's figures from the results of its cases, and returns whether it passed."""
    print(f"{title}: {len(results)} cases, {sum(seconds for seconds, _ in results):.0f} s")
    names = check.bounds or dict.fromkeys(name for _, found in results for name in found)
    passed = bool(names)
    for name, bound in names.items():
        parts = [found[name] for _, found in results if len(found.get(name, ()))]
        if not parts or pd.concat(parts).isna().all():
            print(f"  {name}: NOTHING MEASURED")
            passed = False
            continue
        values = pd.concat(parts)
        if check.bounds:
            print(f"  {name}: {summary(values, bound)}")
        else:
            table = values.unstack() if values.index.nlevels > 1 else values
            print(f"  {name}:", textwrap.indent(table.round(3).to_string(), "    "), sep="\n")
        for is_failure, text in judged(values, bound, expected.get((title, name), {})):
            print(f"    {text}")
            passed &= not is_failure
    return passed


def run(checks, expected=EXPECTED_MISSES, shift=0, cores=None):
    """Measures all cases in one pool, reports the checks in order, and returns the exit code."""
    pool, failed = ProcessPoolExecutor(cores), []
    try:
        futures = {
            title: [pool.submit(measured, check, shifted(case, shift)) for case in check.cases]
            for title, check in checks.items()
        }
        for title, check in checks.items():
            of_cases = zip(check.cases, futures[title], strict=True)
            errors = {case: error for case, future in of_cases if (error := future.exception())}
            results = [future.result() for future in futures[title] if not future.exception()]
            if not report(title, check, results, expected) or errors:
                failed.append(title)
            for case, error in errors.items():
                print(f"  CRASHED at {place_of(shifted(case, shift), ())}:")
                traceback.print_exception(error, file=sys.stdout)
            sys.stdout.flush()
    finally:
        pool.shutdown(cancel_futures=True)
    print(f"FAILED: {', '.join(failed)}" if failed else f"Passed: {len(checks)} checks")
    return 1 if failed else 0


def main(arguments=None):
    checks = all_checks()
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Checks: {', '.join(checks)}")
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="a check, or its part before a dot"
    )
    parser.add_argument("--shift", type=int, default=0, help="add this to every seed")
    parser.add_argument("--cores", type=int, help="the number of processes; all cores by default")
    given = parser.parse_args(arguments)
    chosen = {}
    for name in given.names or MODULES:
        if not (named := {t: c for t, c in checks.items() if name in (t, t.partition(".")[0])}):
            parser.error(f"no check is called {name}; --help lists them")
        chosen |= named
    return run(chosen, shift=given.shift, cores=given.cores)


if __name__ == "__main__":
    sys.exit(main())
