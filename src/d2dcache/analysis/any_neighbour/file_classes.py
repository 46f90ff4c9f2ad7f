"""The library as a few classes of files, within each of which the devices hold all files alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from d2dcache.model.content.file_kinds import Kinds
from d2dcache.model.content.reach import Reach
from d2dcache.support.arrays import Floats, Indices

_MOST_CLASSES = 20
_SPREAD_LEFT = 0.004
"""The variance of the traits within the classes, at which no class is split further."""
_MOST_KINDS_TO_SPLIT = 4096
_TRAIT_STEP = 1 / 16


@dataclass(frozen=True, eq=False)
class FileClasses:
    """Of the files that some devices hold and others lack."""

    reach: Reach
    shares: Floats
    """Of the requests: [class]."""
    share_of_one: Floats
    """That of a single file. Files that the same roles hold for certain count as one."""
    hold: Floats
    """[role, class]"""

    @cached_property
    def held(self) -> Floats:
        """By a device in a random role."""
        return self.hold.mean(axis=0)

    @cached_property
    def holders(self) -> Floats:
        """The mean number of willing holders in range."""
        return self.reach.mean_willing * self.held

    @cached_property
    def catchment(self) -> Floats:
        """How many devices a holder would serve, on average, if all wanted that file."""
        return (1 - self.held) * self.reach.mean_willing * special.exprel(-self.holders)

    @cached_property
    def exchanges(self) -> Floats:
        """The share of a device's requests that are for the class, and that a neighbour serves."""
        return self.shares * self.held * self.catchment

    @cached_property
    def pairs(self) -> "FilePairs":
        count = len(self.shares)
        shares = np.column_stack([self.shares - np.diag(self.share_of_one), self.share_of_one])
        of_class = np.column_stack([np.tile(np.arange(count), (count, 1)), np.arange(count)])
        both = np.column_stack([self.hold.T @ self.hold / len(self.hold), self.held])
        return FilePairs(shares, of_class, self.held[:, None], self.held[of_class], both)


@dataclass(frozen=True)
class FilePairs:
    """The files of two requests: [class of the first, choice of the second].

    The second is another file of some class or, as the last choice, the very same file.
    """

    shares: Floats
    """Of the second."""
    of_class: Indices
    first: Floats
    second: Floats
    both: Floats
    """These three are the chances that a device in a random role holds the file, or both files."""


def file_classes(kinds: Kinds, reach: Reach) -> FileClasses:
    """Some kind must be held by some devices and lacked by others."""
    held = kinds.hold.mean(axis=0)
    exchanged = (held > 0) & (held < 1)
    shares = kinds.shares[exchanged]
    files = FileClasses(reach, shares, shares, kinds.hold[:, exchanged])
    if len(shares) > _MOST_KINDS_TO_SPLIT:
        files = _merged(files, _cells(files))
    return _merged(files, _split(_traits(files), _weights(files)))


def _weights(files: FileClasses) -> Floats:
    """How much each kind matters. D2D links and BSs count alike, whatever their shares."""
    parts = files.exchanges, files.shares * (1 - files.held) * np.exp(-files.holders)
    return np.sum([part / (part.sum() + 1e-300) for part in parts], axis=0) / 2 + 1e-300


def _traits(files: FileClasses) -> Floats:
    """[trait, kind]: how common a file is, how much of a holder's load it leaves to chance, and
    how its holders divide among the roles."""
    by_chance = (files.hold * (1 - files.hold)).mean(axis=0) / files.held
    load = files.share_of_one * files.catchment
    scales = np.log1p([files.holders + files.held, by_chance * load])
    return np.vstack([scales, np.sqrt(files.hold / files.hold.sum(axis=0))])


def _cells(files: FileClasses) -> Indices:
    """A quick first sorting of very many kinds: by holders, by share and by main role."""
    devices = 1 + files.reach.mean_willing
    common, popular = (
        (np.log1p(devices * values) / _TRAIT_STEP).astype(np.int64)
        for values in (files.held, files.shares)
    )
    main_role = files.hold.argmax(axis=0) if len(files.hold) > 1 else 0
    return (common * (popular.max() + 1) + popular) * len(files.hold) + main_role


def _split(traits: Floats, weights: Floats) -> Indices:
    """The class of each kind. The class and trait with the most spread are cut at their mean."""
    labels = np.zeros(len(weights), np.int64)
    for new in range(1, _MOST_CLASSES):
        members = (labels == np.arange(new)[:, None]) * weights
        means = members @ traits.T / (members.sum(axis=1, keepdims=True) + 1e-300)
        spreads = members @ (traits.T - means[labels]) ** 2  # [class, trait]
        if spreads.sum() < _SPREAD_LEFT:
            break
        widest = spreads.sum(axis=1).argmax()
        trait = spreads[widest].argmax()
        labels[(labels == widest) & (traits[trait] > means[widest, trait])] = new
    return labels


def _merged(files: FileClasses, labels: Indices) -> FileClasses:
    """Each class keeps the share of the requests that the devices' own caches miss."""
    missed = files.shares * (1 - files.held)
    totals = np.bincount(labels, missed)

    def mean(values: Floats, weights: Floats) -> Floats:
        sums = [np.bincount(labels, w)[totals > 0] for w in (weights * values, weights)]
        return sums[0] / sums[1]

    hold = np.array([mean(row, missed) for row in files.hold])
    hold = np.clip(hold, 1e-100, 1 - 1e-15)  # so that some hold it and some lack it
    shares = totals[totals > 0] / (1 - hold.mean(axis=0))
    share_of_one = np.minimum(mean(files.share_of_one, files.exchanges + 1e-200), shares)
    return FileClasses(files.reach, shares, share_of_one, hold)
