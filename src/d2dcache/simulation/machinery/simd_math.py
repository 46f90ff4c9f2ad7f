"""Single-precision log2, exp2 and sine from plain arithmetic, good to 5e-6.

Calls into the C library would keep the loop over links from being vectorised.
"""

import math

import numpy as np
from numba import njit

_ONE = np.float32(1)
_SQRT_HALF_BITS = np.float32(math.sqrt(0.5)).view(np.int32)
_ATANH = tuple(np.float32(2 / math.log(2) / n) for n in (1, 3, 5))
_TAYLOR = tuple(np.float32(math.log(2) ** n / math.factorial(n)) for n in range(1, 6))
_SINE = tuple(
    np.float32((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1)) for n in range(5)
)
_MAX_EXPONENT = np.float32(100)


@njit(error_model="numpy")
def log2(value: np.float32) -> np.float32:
    """The base-2 logarithm of a positive number, in single precision."""
    bits = np.float32(value).view(np.int32)
    exponent = np.int32(np.int32(bits - _SQRT_HALF_BITS) >> 23)
    mantissa = np.int32(bits - (exponent << 23)).view(np.float32)
    z = (mantissa - _ONE) / (mantissa + _ONE)
    square = z * z
    return np.float32(exponent) + z * (_ATANH[0] + square * (_ATANH[1] + square * _ATANH[2]))


@njit
def exp2(value: np.float32) -> np.float32:
    """2 to the power `value`, in single precision. The exponent is clipped to ±100."""
    value = value if value < _MAX_EXPONENT else _MAX_EXPONENT
    value = value if value > -_MAX_EXPONENT else -_MAX_EXPONENT
    whole = np.rint(value)
    x = value - whole
    series = _TAYLOR[0] + x * (_TAYLOR[1] + x * (_TAYLOR[2] + x * (_TAYLOR[3] + x * _TAYLOR[4])))
    return (_ONE + x * series) * np.int32((np.int32(whole) + 127) << 23).view(np.float32)


@njit
def sine_of_half_turns(value: np.float32) -> np.float32:
    """The sine of π times `value`, in single precision, for values from -1/2 to 1/2."""
    x = value * value
    return value * (_SINE[0] + x * (_SINE[1] + x * (_SINE[2] + x * (_SINE[3] + x * _SINE[4]))))
