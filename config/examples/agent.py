"""An agent that decides which received files a device keeps. train_agent.py finds its weights."""

from pathlib import Path

import numpy as np

FEATURES = 3


class Admission:
    """The caches that the agent acts on. A kept file replaces the one that was used longest ago."""

    def __init__(self, devices, files, K):
        self.last_use, self.counts = np.zeros((devices, K)), np.zeros(files)

    def observe(self, device, file, source):
        """For each device: whether it missed, if a neighbour served, and the file's popularity."""
        self.counts *= 0.98
        np.add.at(self.counts, file, 1)
        self.batch, seen = (device, file, source), np.zeros((len(self.last_use), FEATURES))
        popularity = np.log(self.counts[file] / self.counts.mean()).clip(-10, 10)
        seen[device] = np.column_stack([np.ones(len(file)), source >= 0, popularity])
        seen[device[source == device]] = 0
        return seen.astype(np.float32).ravel()

    def act(self, keeps, caches):
        """`keeps` says for each device whether it keeps the file that it has just received."""
        (device, file, source), now = self.batch, self.last_use.max() + 1
        holder, used = source[source >= 0], file[source >= 0]
        self.last_use[holder, (caches[holder] == used[:, None]).argmax(axis=1)] = now
        is_kept = (source != device) & (keeps[device] > 0)
        keeper = device[is_kept]
        oldest = self.last_use[keeper].argmin(axis=1)
        caches[keeper, oldest], self.last_use[keeper, oldest] = file[is_kept], now
        return caches


def decide(weights, observation):
    """The action of a linear agent: 1 for each device that keeps its file."""
    return (observation.reshape(-1, FEATURES) @ weights > 0).astype(np.int8)


class Trained(Admission):
    """The learner that a study scores."""

    def __init__(self, devices, files, K, weights="agent.npy"):
        super().__init__(devices, files, K)
        self.weights = np.load(Path(__file__).with_name(weights))

    def update(self, device, file, source, caches):
        return self.act(decide(self.weights, self.observe(device, file, source)), caches)
