"""Slow reference answers that share no code with Sparewise."""

from collections.abc import Sequence
from decimal import Decimal, localcontext

import numpy as np

from .fleets import Case
from .tools import generator


def _weights(case: Case) -> tuple[list[Decimal], list[Decimal]]:
    failure, repair = map(Decimal, case.modes[0][:2])
    births = [min(case.operating, case.operating + case.spares - n) * failure for n in range(case.top)]
    weights = [Decimal(1)]
    for n, birth in enumerate(births, 1):
        weights.append(weights[-1] * birth / (min(n, case.repairers) * repair))
    return weights, births


def unavailability(case: Case) -> float:
    """In 50 digits for one mode. For two, by banded elimination without subtraction, in doubles."""
    if len(case.modes) == 1:
        with localcontext(prec=50):
            weights = _weights(case)[0]
            return float(sum(weights[case.spares + 1 :]) / sum(weights))
    matrix, failed = generator(case)
    starts, inflows, carried = np.searchsorted(failed, np.arange(case.top + 2)), {}, None
    for n in range(case.top, 0, -1):
        first, middle, last = starts[n - 1 : n + 2]
        block = matrix[first:last, first:last].toarray()
        if carried is not None:
            block[middle - first :, middle - first :] = carried
        for k in range(last - first - 1, middle - first - 1, -1):
            low = max(k - n - 1, 0)
            inflows[first + k] = column = block[low:k, k] / block[k, low:k].sum()
            block[low:k, low:k] += np.outer(column, block[k, low:k])
        carried = block[: middle - first, : middle - first]
    chances = np.ones(len(failed))
    for state in range(1, len(failed)):
        chances[state] = chances[state - len(inflows[state]) : state] @ inflows[state]
    return float(chances[failed > case.spares].sum() / chances.sum())


def mttf(case: Case) -> float:
    with localcontext(prec=50):
        weights, births = _weights(case)
        return float(sum(sum(weights[: n + 1]) / (weights[n] * births[n]) for n in range(case.spares + 1)))


def over_time(case: Case, times: Sequence[float]) -> list[float]:
    """Plain uniformisation in extended precision, at evenly spaced times."""
    matrix, failed = generator(case)
    matrix, clock = matrix.T.astype(np.longdouble), np.longdouble(-1.1 * matrix.diagonal().min())
    now, mean, answers = (failed == 0).astype(np.longdouble), clock * times[0], []
    for _ in times:
        term = total = now * np.exp(-mean)
        for k in range(1, int(2 * mean) + 150):
            term = (term + matrix @ term / clock) * mean / k
            total = total + term
        now = total
        answers.append(float(now[failed > case.spares].sum()))
    return answers
