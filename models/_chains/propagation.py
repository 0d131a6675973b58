"""A chain's distribution at many times, by stepping or by repeated squaring, whichever is quicker."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import LimitError
from . import uniformisation
from .uniformisation import Jumps, Stepper

MAX_DENSE_STATES = 3_000
_PATIENCE = 30.0  # estimated seconds of stepping before a chain that has not settled is given up
_SECONDS_PER_TIME = 3e-5
_BRIEF = 0.005  # estimated seconds; a longer walk may be cut short by the chain's settling
_TAYLOR_TERMS = 40  # with at most half a jump expected, the chance of more is below 1e-60
_FLUSH = 1e-154  # so that no product in a squaring is subnormal, which is slow


class Course(NamedTuple):
    """One row for each time."""

    observed: Array  # the distribution times the observation matrix
    left: Array  # the chance of having left the chain
    averages: Array  # of the watched quantity, from time 0


class Question(NamedTuple):
    start: Array
    times: Array  # ascending
    groups: Array  # each state's group; the probability of each group is observed
    quantities: Array  # (rows, states); the mean of each row is observed after the groups
    watched: Array  # (states,)

    def observe(self, distributions: Array) -> Array:
        """For one distribution in each row."""
        rows, count = len(distributions), int(self.groups.max()) + 1
        cells = (self.groups + count * np.arange(rows)[:, None]).ravel()
        groups = np.bincount(cells, distributions.ravel(), rows * count).reshape(rows, count)
        return np.hstack([groups, distributions @ self.quantities.T])


def propagate(matrix: Jumps, question: Question) -> Course:
    allowance = _allowance(matrix, question.times)
    if _orbit_seconds(matrix, question.times) < min(allowance, _BRIEF):
        return _by_one_orbit(matrix, question)
    return _by_stepping(matrix, question, allowance) or _by_squaring(matrix, question)


def time_shares(matrix: Jumps, start: Array, length: float) -> Array:
    """The mean share of the time from 0 to `length` that is spent in each state, for a chain that nothing leaves."""
    nothing, times = np.zeros(len(start)), np.array([length])
    stepper = Stepper(matrix, start, nothing, _allowance(matrix, times))
    if stepper.step_to(length):
        return (stepper.time_in + stepper.vector * (length - stepper.now)) / length
    squares = _Squares(matrix, nothing, times)
    time_in, per_step = squares.spent @ _orbit(squares.jump, np.append(start, 0.0))
    for power, _, due in squares:
        time_in = per_step + time_in @ power if due[0] else time_in
        per_step = per_step + per_step @ power
    return time_in[:-1] / length


def survival(matrix: Jumps, length: float) -> Array:
    """The chance of not having left the chain after this long, from each state."""
    count, times = len(matrix.leaks), np.array([length])
    nothing, allowance = np.zeros(count), _allowance(matrix, times)
    backward = Stepper(uniformisation.transposed(matrix), np.ones(count), nothing, allowance, forward=False)
    if backward.step_to(length):
        if backward.now == length:
            return backward.vector
        forward = Stepper(matrix, np.ones(count) / count, nothing, allowance)  # it alone gives the rate accurately
        if forward.step_to(length) and forward.settled:
            return backward.vector * math.exp(-forward.decay() * (length - backward.now))
        backward.settled, backward.next_check = False, math.inf
        if backward.step_to(length):
            return backward.vector
    squares = _Squares(matrix, np.zeros(count), times)
    chances = np.append(np.ones(count), 0.0)
    chances = squares.at[0] @ _orbit(squares.jump.T, chances)
    for power, _, due in squares:
        chances = power @ chances if due[0] else chances
    return chances[:count]


def _allowance(matrix: Jumps, times: Array) -> float:
    """The estimated seconds for which stepping is worth trying."""
    return min(
        _squaring_seconds(matrix, times),
        matrix.patience,
        _PATIENCE if len(matrix.leaks) > MAX_DENSE_STATES else math.inf,
    )


def _squaring_seconds(matrix: Jumps, times: Array) -> float:
    count = len(matrix.leaks)
    if count > MAX_DENSE_STATES:
        return math.inf
    # Measured: squaring takes a dozen products to start and one for each doubling, at 25 billion operations a second.
    products = 12 + max(0.0, math.log2(4 * matrix.rate) + math.log2(times[-1] or 1.0))
    return 3e-4 + products * (1e-5 + 4e-11 * count**2 * (count + len(times)))


def _orbit_seconds(matrix: Jumps, times: Array) -> float:
    """Each jump is taken once, and then weighed into every time."""
    count = uniformisation.jumps_needed(min(matrix.rate * times[-1], 1e15))
    return uniformisation.seconds(matrix, count) + count * len(times) * (2e-9 + 4e-11 * len(matrix.leaks))


def _by_one_orbit(matrix: Jumps, question: Question) -> Course:
    """For a few thousand jumps in all, where setting up anything cleverer would take longer."""
    means = matrix.rate * question.times
    path = uniformisation.orbit(matrix.sources, matrix.chances, question.start, uniformisation.jumps_needed(means[-1]))
    watched = np.cumsum(path @ np.column_stack([matrix.leaks, question.watched]), axis=0)
    weights = uniformisation.poisson_rows(means, len(path))
    vectors, (left, visits) = weights @ path, (weights[:, 1:] @ watched[:-1]).T
    return Course(
        question.observe(vectors), left, np.divide(visits, means, out=vectors @ question.watched, where=means > 0)
    )


def _by_stepping(matrix: Jumps, question: Question, allowance: float) -> Course | None:
    """Step from each time to the next. None if that takes longer than the allowance."""
    if allowance < _SECONDS_PER_TIME * len(question.times):
        return None
    rows, stepper = [], Stepper(matrix, question.start, question.watched, allowance)
    for time in question.times.tolist():
        if not stepper.step_to(time):
            return None
        # Once settled, the distribution keeps its shape and only leaks, at a constant rate.
        vector, rest, decay = stepper.vector, time - stepper.now, stepper.decay()
        span = -math.expm1(-decay * rest) / decay if decay else rest
        left, area = stepper.totals + stepper.watched @ vector * matrix.rate * span
        average = area / time if time else question.watched @ vector
        rows.append((question.observe(vector[None, :] * math.exp(-decay * rest))[0], left, average))
    return Course(*map(np.array, zip(*rows, strict=True)))


class _Squares:
    """P(h), P(2h), P(4h), ... as dense matrices, with one extra state that collects what leaves."""

    def __init__(self, matrix: Jumps, watched: Array, times: Array) -> None:
        count = len(matrix.leaks)
        if count > MAX_DENSE_STATES or _squaring_seconds(matrix, times) > matrix.patience:
            raise LimitError(f"this chain of {count:,} states has not settled within the work allowed")
        self.jump = np.zeros((count + 1, count + 1))
        np.add.at(self.jump, (matrix.sources, np.arange(count)[:, None]), matrix.chances)
        self.jump[:, count] = [*matrix.leaks, 1.0]
        self.watched, self.times = np.append(watched, 0.0), times
        self.step = 2.0 ** math.floor(math.log2(0.5 / matrix.rate))  # a power of two divides every time exactly
        # Weights on the first jumps, for what is left of each time after whole steps, and last for one step.
        self.at, beyond = _poisson(np.append(np.fmod(times, self.step), self.step) * matrix.rate)
        self.spent = beyond / matrix.rate

    def __iter__(self) -> Iterator[tuple[Array, Array, Array]]:
        """Each power, the watched quantity's integral over it by state, and the times with that binary digit."""
        step, rest = self.step, self.times - np.fmod(self.times, self.step)
        power, area = _polynomial(self.jump, self.at[-1]), self.spent[-1] @ _orbit(self.jump.T, self.watched)
        flush = _FLUSH if self.times[-1] < 1e80 * step else 0.0
        while True:
            # Restoring the row sums stops rounding from compounding; it leaves tiny entries relatively accurate.
            power /= power.sum(axis=1, keepdims=True)
            power[power < flush] = 0.0
            due = np.fmod(rest, 2 * step) > 0
            yield power, area, due
            rest[due] -= step
            if not rest.any():
                return
            power, area, step = power @ power, area + power @ area, 2 * step


def _by_squaring(matrix: Jumps, question: Question) -> Course:
    squares = _Squares(matrix, question.watched, question.times)
    path = _orbit(squares.jump, np.append(question.start, 0.0))
    vectors, areas = squares.at[:-1] @ path, squares.spent[:-1] @ (path @ squares.watched)
    for power, area, due in squares:
        areas[due] += vectors[due] @ area
        vectors[due] = vectors[due] @ power
    averages = np.divide(areas, question.times, out=vectors @ squares.watched, where=question.times > 0)
    return Course(question.observe(vectors[:, :-1]), vectors[:, -1], averages)


def _orbit(jump: Array, vector: Array) -> Array:
    """The vector after 0, 1, 2, ... jumps."""
    orbit = [vector]
    for _ in range(_TAYLOR_TERMS - 1):
        orbit.append(orbit[-1] @ jump)
    return np.array(orbit)


def _poisson(means: Array) -> tuple[Array, Array]:
    """The chances of exactly k jumps and of more than k, for each mean."""
    factors = np.column_stack([np.exp(-means), means[:, None] / np.arange(1, _TAYLOR_TERMS + 1)])
    exactly = np.cumprod(factors, axis=1)
    return exactly[:, :-1], np.cumsum(exactly[:, :0:-1], axis=1)[:, ::-1]


def _polynomial(matrix: Array, coefficients: Array) -> Array:
    """Horner's rule in the fifth power, which needs a third of the products."""
    powers = [np.eye(len(matrix)), matrix]
    for _ in range(4):
        powers.append(powers[-1] @ matrix)
    result = None
    for group in coefficients.reshape(-1, 5)[::-1]:
        part = sum(c * power for c, power in zip(group, powers[:5], strict=True))
        result = part if result is None else result @ powers[5] + part
    return np.asarray(result)
