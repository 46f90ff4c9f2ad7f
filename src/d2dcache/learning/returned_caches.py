"""What a learner may return as its caches, and what can be wrong with that."""

from typing import Any

import numpy as np

from d2dcache.errors import InputError
from d2dcache.learning.cache_state import EMPTY, Ids
from d2dcache.support.text import quote


def as_ids(returned: Any, devices: int, K: int, files: int) -> Ids:
    """The caches as ids [device, K], from those or from zeros and ones [device, file]."""
    array = _as_numbers(returned)
    # If K is the size of the library, both forms have one shape. Ids would repeat among 0 and 1.
    if array.shape == (devices, files) and (files != K or _is_zeros_and_ones(array)):
        return _ids_of_ones(array, K)
    if array.shape != (devices, K) or array.dtype == bool:
        raise InputError(
            f"the caches have the shape {array.shape} and the type {array.dtype}; give ids as "
            f"[device, K], which is {(devices, K)}, or zeros and ones as [device, file], which is "
            f"{(devices, files)}"
        )
    with np.errstate(invalid="ignore"):
        ids = array.astype(np.int32, copy=False)
    if ids is not array and (is_wrong := ids != array).any():
        for device, slot in np.argwhere(is_wrong)[:1].tolist():
            raise InputError(_unknown(device, array[device, slot].item(), files))
    return ids


def _as_numbers(returned: Any) -> np.ndarray:
    if returned is None:
        raise InputError("there are no caches; end `update` with `return caches`")
    reason = ""
    try:
        array = np.asarray(returned.toarray() if hasattr(returned, "toarray") else returned)
        if array.dtype.kind in "biuf" and not np.ma.is_masked(returned):
            return array
    except Exception as error:  # each library of tensors raises its own kind
        reason = f" ({quote(str(error), 120)})"
    raise InputError(
        f"this {type(returned).__name__} is not an array of numbers{reason}; give the caches as a "
        "NumPy array [device, K], with -1 for an empty place"
    )


def _is_zeros_and_ones(array: np.ndarray) -> bool:
    can_be_ids = array.dtype.kind in "iu" and array.shape[1] <= 2
    return not can_be_ids and bool(((array == 0) | (array == 1)).all())


def _ids_of_ones(array: np.ndarray, K: int) -> Ids:
    device, file = np.divmod(np.flatnonzero(array), array.shape[1])
    for at in np.flatnonzero(array[device, file] != 1)[:1]:
        raise InputError(
            f"device {device[at]} has the entry {array[device[at], file[at]]} for file {file[at]}; "
            "an array [device, file] takes only zeros and ones"
        )
    counts = np.bincount(device, minlength=len(array))
    for full in np.flatnonzero(counts > K)[:1]:
        raise InputError(f"device {full} holds {counts[full]} files; give it at most K = {K}")
    ids = np.full((len(array), K), EMPTY, np.int32)
    ids[np.arange(K) < counts[:, None]] = file
    return ids


def what_is_wrong(caches: Ids, device: int, files: int) -> str:
    """Why the cache of this device was not accepted, and the fix."""
    if device >= len(caches):
        return f"changed_devices names an unknown device; give numbers from 0 to {len(caches) - 1}"
    ids, counts = np.unique(caches[device][caches[device] != EMPTY], return_counts=True)
    for file in ids[(ids < 0) | (ids >= files)][:1].tolist():
        return _unknown(device, file, files)
    return f"device {device} holds file {ids[counts.argmax()]} twice; fill an empty place with -1"


def _unknown(device: int, file: float, files: int) -> str:
    fix = f"give whole numbers from 0 to {files - 1}, or -1 for an empty place"
    return f"device {device} holds the unknown id {file}; {fix}"
