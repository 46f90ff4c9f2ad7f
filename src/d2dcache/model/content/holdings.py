"""The placement table, which says what the devices hold.

It is all that an engine knows of a policy.
"""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Holdings:
    """A placement table in a standard form, which can be hashed and compared.

    Equal tables give equal objects, whatever policy made them.
    """

    digest: str
    """A hash of the table, by which two `Holdings` are compared."""
    table: NDArray[Any] = field(compare=False, repr=False)
    """The probability that a device in a role holds a file: [role, file], most popular first.

    If the table has one row, that row stands for all roles. Nobody holds the files beyond the last
    column. The entries are booleans if none is fractional.
    """

    @classmethod
    def of(cls, table: ArrayLike) -> "Holdings":
        """Bring a table [role, file], or one row [file], into the standard form.

        The last columns are dropped if nobody holds their files. If all rows are equal, one is
        kept.
        """
        hold = np.atleast_2d(table)
        held = np.flatnonzero(hold.any(axis=0))
        hold = hold[:, : held[-1] + 1 if len(held) else 0]
        if (hold == hold[0]).all():
            hold = hold[:1]
        if hold.dtype == bool or ((hold == 0) | (hold == 1)).all():
            hold = np.array(hold, bool, order="C")
        else:
            hold = np.array(hold, "<f8", order="C") + 0.0  # the sum turns -0.0 into 0.0
        hold.flags.writeable = False
        digest = hashlib.sha256(f"{hold.shape} {hold.dtype}".encode())
        digest.update(hold.reshape(-1).data)
        return cls(digest.hexdigest()[:32], hold)

    @property
    def is_alike_everywhere(self) -> bool:
        """Whether all devices hold the same files for certain, so that none can help another."""
        return len(self.table) == 1 and self.table.dtype == bool

    @property
    def common_files(self) -> int:
        """How many files every device holds for certain."""
        return int(np.count_nonzero((self.table == 1).all(axis=0)))

    @property
    def files_held(self) -> float:
        """The mean number of files that one device holds."""
        return float(self.table.sum() / len(self.table))
