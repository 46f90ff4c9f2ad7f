"""The library, reduced to a few classes of files that the devices hold alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from d2dcache.model.content.file_kinds import Kinds
from d2dcache.model.content.reach import Reach
from d2dcache.support.arrays import Floats, Indices

_MOST_CLASSES = 20
_SPREAD_LEFT = 0.004
"""The splitting of the files into classes stops when the variance of `_traits` is below this.

Only the variance within the classes counts.
"""
_MOST_KINDS_TO_SPLIT = 4096
_TRAIT_STEP = 1 / 16


@dataclass(frozen=True, eq=False)
class FileClasses:
    """The files that some devices hold and others lack, in classes of files that are held alike."""

    reach: Reach
    """How many neighbours a device has in range, and how willing they are to serve."""
    shares: Floats
    """The share of all requests that are for the files of each class: [class]."""
    share_of_one: Floats
    """The share of all requests that are for one typical file of each class: [class].

    Files that the same roles hold for certain count as one file.
    """
    hold: Floats
    """The probability that a device in each role holds a given file of a class: [role, class]."""

    @cached_property
    def held(self) -> Floats:
        """The probability that a device in a random role holds a given file: [class]."""
        return self.hold.mean(axis=0)

    @cached_property
    def holders(self) -> Floats:
        """The mean number of devices in range that hold a given file and are willing: [class]."""
        return self.reach.mean_willing * self.held

    @cached_property
    def catchment(self) -> Floats:
        """The mean number of devices that a file's holder would serve if all wanted it: [class]."""
        return (1 - self.held) * self.reach.mean_willing * special.exprel(-self.holders)

    @cached_property
    def exchanges(self) -> Floats:
        """The share of a device's requests that are for a class and that a neighbour serves.

        The device takes part in D2D. The shape is [class].
        """
        return self.shares * self.held * self.catchment

    @cached_property
    def pairs(self) -> "FilePairs":
        """The files that two requests can be for, and how likely a device is to hold them."""
        count = len(self.shares)
        shares = np.column_stack([self.shares - np.diag(self.share_of_one), self.share_of_one])
        of_class = np.column_stack([np.tile(np.arange(count), (count, 1)), np.arange(count)])
        both = np.column_stack([self.hold.T @ self.hold / len(self.hold), self.held])
        return FilePairs(shares, of_class, self.held[:, None], self.held[of_class], both)


@dataclass(frozen=True)
class FilePairs:
    """The files of two requests, in arrays of the shape [class of the first file, choice].

    The choice says what the second file is. It is another file of some class or, as the last
    choice, the first file again.
    """

    shares: Floats
    """The share of all requests that are for the second file: [class, choice]."""
    of_class: Indices
    """The class to which the second file belongs: [class, choice]."""
    first: Floats
    """The probability that a device in a random role holds the first file: [class, 1]."""
    second: Floats
    """The probability that a device in a random role holds the second file: [class, choice]."""
    both: Floats
    """The probability that a device in a random role holds both files: [class, choice]."""


def file_classes(kinds: Kinds, reach: Reach) -> FileClasses:
    """The files that devices can exchange, merged into at most _MOST_CLASSES classes.

    At least one kind of file must be held by some devices and lacked by others.
    """
    held = kinds.hold.mean(axis=0)
    exchanged = (held > 0) & (held < 1)
    shares = kinds.shares[exchanged]
    files = FileClasses(reach, shares, kinds.share_of_one[exchanged], kinds.hold[:, exchanged])
    if len(shares) > _MOST_KINDS_TO_SPLIT:
        files = _merged(files, _cells(files))
    return _merged(files, _split(_traits(files), _weights(files)))


def _weights(files: FileClasses) -> Floats:
    """The weight that each kind of file has when the kinds are split into classes: [kind].

    It is the mean of the kind's share of the D2D links and its share of the requests left to BSs.
    So D2D links and BSs count alike, however many requests each serves.
    """
    parts = files.exchanges, files.shares * (1 - files.held) * np.exp(-files.holders)
    return np.sum([part / (part.sum() + 1e-300) for part in parts], axis=0) / 2 + 1e-300


def _traits(files: FileClasses) -> Floats:
    """The numbers by which kinds of files are sorted into classes: [trait, kind].

    The first trait says how common a file is. The second says how much of a device's load depends
    on whether the device happens to hold the file. The others say how the file's holders divide
    among the roles.
    """
    by_chance = (files.hold * (1 - files.hold)).mean(axis=0) / files.held
    load = files.share_of_one * files.catchment
    scales = np.log1p([files.holders + files.held, by_chance * load])
    return np.vstack([scales, np.sqrt(files.hold / files.hold.sum(axis=0))])


def _cells(files: FileClasses) -> Indices:
    """A label for each kind of file, by which very many kinds are first merged quickly: [kind].

    Kinds get the same label if they have similar numbers of holders, similar shares of the
    requests, and the same role as their likeliest holder.
    """
    devices = 1 + files.reach.mean_willing
    common, popular = (
        (np.log1p(devices * values) / _TRAIT_STEP).astype(np.int64)
        for values in (files.held, files.share_of_one)
    )
    main_role = files.hold.argmax(axis=0) if len(files.hold) > 1 else 0
    return (common * (popular.max() + 1) + popular) * len(files.hold) + main_role


def _split(traits: Floats, weights: Floats) -> Indices:
    """The class of each kind of file, such that the traits vary little within a class: [kind].

    Each step takes the class with the most weighted variance, and cuts it at the mean of the trait
    that varies most.
    """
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
    """The classes of files that result when all entries with the same label are merged.

    Merging keeps the share of the requests that the devices' own caches miss.
    """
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
