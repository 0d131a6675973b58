"""Random numbers, by SplitMix64 (Steele, Lea and Flood, 2014).

Each clock has a stream of its own, so that designs can be compared on common random numbers.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.jit import helper, rule

Bits = np.uint64
Stream = Any  # a NumPy record, whose field `random` holds the state of its stream
_STEP = Bits(0x9E3779B97F4A7C15)
_FIRST = Bits(0xBF58476D1CE4E5B9)
_SECOND = Bits(0x94D049BB133111EB)


@rule
def _scrambled(bits: Bits) -> Bits:
    bits = (bits ^ (bits >> Bits(30))) * _FIRST
    bits = (bits ^ (bits >> Bits(27))) * _SECOND
    return bits ^ (bits >> Bits(31))


@rule
def child_seed(seed: Bits, number: int) -> Bits:
    """A seed that is independent of this one, and of the seed for any other `number`."""
    return _scrambled(_scrambled(seed) + Bits(number) * _STEP + _FIRST)


@rule
def random_bits(stream: Stream) -> Bits:
    stream.random += _STEP
    return _scrambled(stream.random)


@rule
def _fraction(bits: Bits) -> float:
    """A fraction from the high bits, which is never 0 or 1."""
    return (float(np.int64(bits >> Bits(12))) + 0.5) * 2.0**-52


@rule
def uniform_at(seed: Bits, number: int) -> float:
    """Any one number of a stream, with no state to keep."""
    return _fraction(_scrambled(seed + Bits(number) * _STEP))


@rule
def uniform(stream: Stream) -> float:
    return _fraction(random_bits(stream))


def _ziggurat(
    density: Callable[[float], float], inverse: Callable[[float], float], edge: float, tail: float
) -> tuple[Array, Array]:
    """The widths of layers of equal area that cover a falling density, and the heights at which they start.

    A point in a layer is nearly always under the next one too, and so is accepted without any logarithm (Marsaglia and
    Tsang, 2000). The lowest layer stands for the `tail` beyond the `edge` as well.
    """
    area = edge * density(edge) + tail
    widths = [area / density(edge), edge]
    while len(widths) < _LAYERS:
        widths.append(inverse(density(widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0]), np.array([0.0, *map(density, widths[1:]), 1.0])


_LAYERS, _EXPONENTIAL_EDGE, _NORMAL_EDGE = 256, 7.69711747013105, 3.6541528853610088  # the edges close the stacks
_EXPONENTIAL_WIDTHS, _EXPONENTIAL_HEIGHTS = _ziggurat(
    lambda x: math.exp(-x), lambda y: -math.log(y), _EXPONENTIAL_EDGE, math.exp(-_EXPONENTIAL_EDGE)
)
_NORMAL_WIDTHS, _NORMAL_HEIGHTS = _ziggurat(
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
    _NORMAL_EDGE,
    math.sqrt(math.pi / 2) * math.erfc(_NORMAL_EDGE / math.sqrt(2)),
)


@helper
def exponential(stream: Stream) -> float:
    passed = 0.0
    while True:
        bits = random_bits(stream)
        layer = np.int64(bits & Bits(_LAYERS - 1))
        x = _fraction(bits) * _EXPONENTIAL_WIDTHS[layer]
        if x < _EXPONENTIAL_WIDTHS[layer + 1]:
            return passed + x
        low, high = _EXPONENTIAL_HEIGHTS[layer], _EXPONENTIAL_HEIGHTS[layer + 1]
        if layer == 0:
            passed += _EXPONENTIAL_EDGE
        elif low + uniform(stream) * (high - low) < math.exp(-x):
            return passed + x


@helper
def normal(stream: Stream) -> float:
    while True:
        bits = random_bits(stream)
        layer = np.int64(bits & Bits(_LAYERS - 1))
        sign = np.int64(bits & Bits(_LAYERS)) * (2 / _LAYERS) - 1
        x = _fraction(bits) * _NORMAL_WIDTHS[layer]
        if x < _NORMAL_WIDTHS[layer + 1]:
            return sign * x
        while layer == 0:
            beyond = -math.log(uniform(stream)) / _NORMAL_EDGE
            if beyond * beyond < -2 * math.log(uniform(stream)):
                return sign * (_NORMAL_EDGE + beyond)
        low, high = _NORMAL_HEIGHTS[layer], _NORMAL_HEIGHTS[layer + 1]
        if low + uniform(stream) * (high - low) < math.exp(-x * x / 2):
            return sign * x
