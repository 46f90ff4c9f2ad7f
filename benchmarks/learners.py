"""Time the replay by CPU time: the learners against cachetools, memory, and long logs."""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import cachetools
import numpy as np

from d2dcache.inputs.requests import Keys, read_requests
from d2dcache.learning.built_in_learners import LEARNERS, TRACKING
from d2dcache.learning.runs import replayed
from d2dcache.learning.workload import MadeUp, Workload
from d2dcache.model.content.popularity import Zipf
from d2dcache.model.parameters import Model

XI, K, DEVICES, ROUNDS, RUNS, FILES = 0.8, 100, 240, 2000, 4, 1000
IN_GROUPS_OF_FOUR = Model(group_size=4).reach(1)
REPEATS = 5


class Idle:
    """A learner that does nothing."""

    def update(self, caches):
        return caches


def made_up(rounds=ROUNDS, devices=DEVICES, files=FILES, runs=RUNS):
    requests = MadeUp(Zipf(XI, files), rounds, 0.5, None, 1.0)
    return Workload(requests, devices, K, 1.0, IN_GROUPS_OF_FOUR, runs, seed=1)


def replay_s(name, workload):
    """The time of all runs, with their requests and their scoring. `tracking` follows MPC."""
    learner, options = Idle, {}
    if name in LEARNERS:
        learner = LEARNERS[name].load()
        options = LEARNERS[name].options().for_class(workload.schedule.rounds)
        options |= {"table": np.ones((1, K))} if name == TRACKING else {}
    start_s = time.process_time()
    replayed(learner, options, workload)
    return time.process_time() - start_s


def cachetools_s():
    """The time of one LRUCache alone, for one run's worth of requests that are drawn already."""
    shares = Zipf(XI, FILES).shares
    files = np.random.default_rng(1).choice(FILES, DEVICES * ROUNDS, p=shares).tolist()
    cache, start_s = cachetools.LRUCache(K), time.process_time()
    for file in files:
        if file in cache:
            cache[file]
        else:
            cache[file] = None
    return time.process_time() - start_s


def speed():
    names, requests = [*LEARNERS, "idle"], DEVICES * ROUNDS
    times_s = {name: [] for name in ("cachetools", *names)}
    for _ in range(REPEATS + 1):  # in turn, so that a busy machine slows all alike
        times_s["cachetools"].append(cachetools_s())
        for name in names:
            times_s[name].append(replay_s(name, made_up()) / RUNS)
    medians_s = {name: np.median(found[1:]) for name, found in times_s.items()}  # [0] compiles
    for name, median_s in medians_s.items():
        rate, ratio = requests / median_s / 1e6, medians_s["cachetools"] / median_s
        print(f"{name:>16}: {rate:5.1f} million requests a second, {ratio:4.1f} times cachetools")


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def added_mb(name, sizes):
    replay_s(name, made_up(rounds=20, runs=1))
    before_mb = peak_mb()
    replay_s(name, made_up(**sizes, runs=1))
    return peak_mb() - before_mb


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def memory():
    cases = [
        {"rounds": 2000},
        {"rounds": 100_000},
        {"rounds": 200, "devices": 10_000, "files": 10**6},
    ]
    for sizes in cases:
        added = ", ".join(f"{n} {in_new_process(added_mb, n, sizes):.0f}" for n in LEARNERS)
        print(f"MB added to the peak with {sizes}: {added}")


def write_log(path, requests, burst):
    """Zipf requests for 100,000 items, by 10,000 users who each ask `burst` times in a row."""
    rng = np.random.default_rng(1)
    items = rng.choice(100_000, requests, p=Zipf(XI, 100_000).shares)
    users = rng.integers(10_000, size=requests // burst).repeat(burst)
    with path.open("w") as file:
        file.write("user,item\n")
        for part in np.array_split(np.column_stack([users, items]), requests // 100_000):
            file.writelines(f"u{user},v{item}\n" for user, item in part.tolist())


def one_log(path):
    start_s = time.process_time()
    keys = Keys("item", holdout=0.5, user_column="user", is_replayed=True)
    log = read_requests([path], keys).log
    found = [f"reading {time.process_time() - start_s:.1f} s"]
    for name in LEARNERS:
        replay_s(name, made_up(rounds=40, runs=1))
        workload = replace(made_up(runs=1), requests=log, devices=log.users)
        found.append(f"{name} {replay_s(name, workload):.1f} s")
    return f"{', '.join(found)}; peak {peak_mb():.0f} MB"


def logs(lengths):
    with tempfile.TemporaryDirectory() as folder:
        for requests in lengths:
            for burst in (1, 100):
                write_log(path := Path(folder, "log.csv"), requests, burst)
                times = in_new_process(one_log, path)
                print(f"One run of {requests:,} requests in bursts of {burst}: {times}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "memory", "logs"])
    parser.add_argument("--requests", type=int, nargs="+", default=[10**6, 10**7])
    arguments = parser.parse_args()
    for part in arguments.parts:
        {"speed": speed, "memory": memory, "logs": lambda: logs(arguments.requests)}[part]()
