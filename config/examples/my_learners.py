"""Learners of your own. docs/learners.md explains the arguments."""

import numpy as np


class Choosy:
    """Each device keeps the files with the highest fading counts.

    A request adds 1 to its file's count, but only `shared` if a neighbour served it.
    """

    def __init__(self, devices, files, shared=0.0, fading=0.995):
        self.counts, self.shared, self.fading = np.zeros((devices, files)), shared, fading

    def update(self, device, file, source, caches):
        self.counts *= self.fading
        by_neighbour = (source >= 0) & (source != device)
        self.counts[device, file] += np.where(by_neighbour, self.shared, 1)
        held = caches[device]
        worth = np.where(held >= 0, self.counts[device[:, None], held], 0)
        is_kept = (source != device) & (self.counts[device, file] > worth.min(axis=1))
        caches[device[is_kept], worth.argmin(axis=1)[is_kept]] = file[is_kept]
        return caches
