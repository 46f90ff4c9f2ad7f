"""Cut a large array into slabs, which are boxes that are small enough to hold in memory."""

import itertools
import math
from collections.abc import Iterator, Sequence

_CHUNK_VALUES = 1 << 16
_SLAB_VALUES = 1 << 20


def chunk_shape(shape: Sequence[int]) -> tuple[int, ...]:
    """Whole curves of neighbouring cells. A file stores a variable in chunks of this shape."""
    return tuple(
        min(max(_CHUNK_VALUES // math.prod(shape[axis + 1 :]), 1), length)
        for axis, length in enumerate(shape)
    )


def slabs(shape: Sequence[int], values: int = 0) -> Iterator[tuple[slice, ...]]:
    """In C order. Each is made of whole chunks and leaves the last axis whole.

    Where that allows, a slab has at most this many `values`, or else a million.
    """
    values = values or _SLAB_VALUES
    steps = [*chunk_shape(shape)[:-1], shape[-1]]
    for axis in reversed(range(len(shape) - 1)):
        steps[axis] = min(steps[axis] * max(values // math.prod(steps), 1), shape[axis])
        if steps[axis] < shape[axis]:
            break
    cuts = (
        [slice(first, first + step) for first in range(0, length, step)]
        for length, step in zip(shape, steps, strict=True)
    )
    return itertools.product(*cuts)
