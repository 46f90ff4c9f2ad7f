"""The rules of the evicting learners, one request at a time, with lists and counters."""

from collections import Counter


class Plain:
    """Each device's files are a list, from the next to be evicted to the last."""

    def __init__(self, rule, devices, K):
        self.rule, self.K = rule, K
        self.held = [[] for _ in range(devices)]
        self.counts = [Counter() for _ in range(devices)]

    def update(self, batch):
        requests = list(zip(*(column.tolist() for column in batch[:3]), strict=True))
        used_at = {}
        for number, (device, file, source) in enumerate(requests):
            self.counts[device][file] += 1
            is_own = source == device and self.rule != "fifo"
            if is_own or (source >= 0 and self.rule == "cooperative_lru"):
                self.held[source].remove(file)
                self.held[source].append(file)
                used_at[source, file] = number
        for number, (device, file, source) in enumerate(requests):
            if source == -1 or (source != device and self.rule != "cooperative_lru"):
                held = self.held[device]
                later = sum(used_at.get((device, other), -1) > number for other in held)
                held.insert(len(held) - later, file)
                if len(held) > self.K:
                    is_lfu = self.rule == "lfu"
                    held.remove(min(held, key=self.counts[device].get) if is_lfu else held[0])


def driven(replay, learner, seed=0):
    """Yields each batch after the learner has seen it, and before its caches are accepted."""
    batch = replay.reset(seed=seed)
    while batch:
        caches = learner.update(*batch[:3], replay.caches, batch.round)
        yield batch
        batch = replay.step(caches, learner.changed_devices)


def as_sets(caches):
    return [set(row) - {-1} for row in caches.tolist()]
