"""What a fractional table costs beside DAC, and at a million files."""

import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from d2dcache import evaluate

ENGINES = ("refined", "simulation")
POINTS = 8


def fractional(shares, K, group_size):
    """Every entry differs from every other, which is the costliest kind of table."""
    weights = np.random.default_rng(1).uniform(0.5, 1, (group_size, len(shares))) * shares**0.3
    return np.minimum(K * weights / weights.sum(axis=1, keepdims=True), 1)


def cpu_s(engine, policy, xi, **model):
    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        own = {"fractional": fractional} if policy == "fractional" else None
        evaluate(engine, xi=xi, K=100, delta=1, policy=policy, placements=own, model=model)
    return time.process_time() - started


def against_dac(engine, group_size):
    """The quickest of three rounds, each with new points."""
    rounds = [
        [
            cpu_s(engine, policy, np.linspace(0.1, 1.2, POINTS) + shift, group_size=group_size)
            for policy in ("dac", "fractional")
        ]
        for shift in (0, 0.01, 0.02)
    ]
    dac_ms, table_ms = 1000 * np.min(rounds, axis=0) / POINTS
    print(
        f"{engine}, G = {group_size}, 1,000 files: DAC {dac_ms:.0f} ms a point, a fractional table "
        f"{table_ms:.0f} ms; {table_ms / dac_ms:.2f} times"
    )


def million_files(engine):
    seconds = cpu_s(engine, "fractional", 0.8, group_size=8, library_size=1_000_000)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_gb = peak / (1e9 if sys.platform == "darwin" else 1e6)
    return f"{engine}, G = 8, a million files: {seconds:.1f} s, {peak_gb:.2f} GB"


if __name__ == "__main__":
    for engine in ENGINES:
        for size in (2, 4, 8):
            against_dac(engine, size)
    for engine in ENGINES:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(fresh.submit(million_files, engine).result())
