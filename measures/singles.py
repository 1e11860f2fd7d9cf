"""log, exp, Φ and random numbers in single precision, for simulations that compile to SIMD.

Each is good to a few parts in ten million, far below any simulation's error. In a kernel, a plain
number beside a single makes the result a double, hence the named constants.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from measures.jit import kernel

ZERO, HALF, ONE = np.float32(0), np.float32(0.5), np.float32(1)
_LN2, _LOG2_E = np.float32(math.log(2)), np.float32(1 / math.log(2))
_UNIT, _BELOW_ONE = np.float32(2.0**-31), np.float32(1 - 2.0**-24)
_ROOT_HALF_BITS = 0x3F3504F3
_ATANH = tuple(np.float32(2 / k) for k in (7, 5, 3, 1))
_TAYLOR = tuple(np.float32(1 / math.factorial(k)) for k in range(6, -1, -1))
_HASTINGS = tuple(
    np.float32(term / math.sqrt(2 * math.pi))
    for term in (1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.319381530)
)


@kernel(fastmath={"contract"}, forceinline=True)
def log(x: np.float32) -> np.float32:
    """For a positive, normal x."""
    bits = np.float32(x).view(np.int32)
    power = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> 23)
    mantissa = np.int32(bits - (power << 23)).view(np.float32)  # in [√½, √2)
    s = (mantissa - ONE) / (mantissa + ONE)
    total = _ATANH[0]
    for term in _ATANH[1:]:
        total = total * (s * s) + term
    return np.float32(np.float32(power) * _LN2 + s * total)


@kernel(fastmath={"contract"}, forceinline=True)
def exp(x: np.float32) -> np.float32:
    """For x up to 80. Below −80 it stays at exp(−80)."""
    x = max(x, np.float32(-80))
    power = np.floor(x * _LOG2_E + HALF)
    rest = x - power * _LN2
    total = _TAYLOR[0]
    for term in _TAYLOR[1:]:
        total = total * rest + term
    return np.float32(total * np.int32((np.int32(power) + 127) << 23).view(np.float32))


@intrinsic
def _hash(typing: Any, counter: Any) -> Any:
    """31 bits of Wellons's lowbias32. numba would widen the arithmetic to 64 bits."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        z = context.cast(builder, values[0], counter, types.int32)
        for shift, factor in ((16, 0x7FEB352D), (15, 0x846CA68B), (16, 1)):
            z = builder.mul(builder.xor(z, builder.lshr(z, z.type(shift))), z.type(factor))
        return builder.lshr(z, z.type(1))

    return types.int32(counter), build


@kernel(forceinline=True)
def uniform(counter: int) -> np.float32:
    """Strictly between 0 and 1, from a hash of the counter's low 32 bits."""
    return np.float32(min((np.float32(_hash(counter)) + HALF) * _UNIT, _BELOW_ONE))


@kernel(fastmath={"contract"})
def normal_cdf(values: np.ndarray) -> np.ndarray:
    """Φ of an array of singles, by Abramowitz and Stegun's formula 26.2.17."""
    found = np.empty_like(values)
    for i in range(len(values)):
        size = min(abs(values[i]), np.float32(12))
        t, total = ONE / (ONE + np.float32(0.2316419) * size), ZERO
        for term in _HASTINGS:
            total = (total + term) * t
        tail = total * exp(-HALF * size * size)
        found[i] = tail if values[i] < ZERO else ONE - tail
    return found
