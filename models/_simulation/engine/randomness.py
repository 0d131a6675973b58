"""Random numbers, by SplitMix64. Each clock has a stream of its own, so designs can be compared on the same luck."""

import math

import numpy as np

from ..._base.jit import rule
from .layout import Clock

Bits = np.uint64
_STEP, _FIRST, _SECOND = Bits(0x9E3779B97F4A7C15), Bits(0xBF58476D1CE4E5B9), Bits(0x94D049BB133111EB)


@rule
def _scrambled(bits: Bits) -> Bits:
    bits = (bits ^ (bits >> Bits(30))) * _FIRST
    bits = (bits ^ (bits >> Bits(27))) * _SECOND
    return bits ^ (bits >> Bits(31))


@rule
def offspring(seed: Bits, number: int) -> Bits:
    """A seed that is independent of this one, and of its other offspring."""
    return _scrambled(_scrambled(seed) + Bits(number) * _STEP + _FIRST)


@rule
def random_bits(stream: Clock) -> Bits:
    stream.random += _STEP
    return _scrambled(stream.random)


@rule
def uniform(stream: Clock) -> float:
    """Never 0 or 1."""
    return (float(np.int64(random_bits(stream) >> Bits(12))) + 0.5) * 2.0**-52


@rule
def exponential(stream: Clock) -> float:
    return -math.log(uniform(stream))


@rule
def normal(stream: Clock) -> float:
    """By Leva's ratio of uniforms, whose two ellipses spare nearly every logarithm."""
    while True:
        u, v = uniform(stream), 1.7156 * (uniform(stream) - 0.5)
        x, y = u - 0.449871, abs(v) + 0.386595
        ellipse = x * x + y * (0.19600 * y - 0.25472 * x)
        if ellipse < 0.27597 or (ellipse <= 0.27846 and v * v <= -4 * u * u * math.log(u)):
            return v / u
