"""The laws of lives and of amounts of work. Each has mean 1."""

import math

from ...._base.jit import helper, rule
from ...._simulation.randomness import exponential, normal, uniform
from .access import work_at
from .layout import EMPIRICAL, EXPONENTIAL, GAMMA, LOGNORMAL, TWO_STAGES, Clock, Mode, Run


@helper
def gamma(stream: Clock, shape: float) -> float:
    """A gamma variate with scale 1, by the method of Marsaglia and Tsang (2000)."""
    boost = math.exp(-exponential(stream) / shape) if shape < 1 else 1.0
    centre = shape + (2 / 3 if shape < 1 else -1 / 3)
    spread = 1 / math.sqrt(9 * centre)
    while True:
        x, u = normal(stream), uniform(stream)
        root = 1 + spread * x
        cube, square = root * root * root, x * x
        if root > 0 and (
            u < 1 - 0.0331 * square * square or math.log(u) < square / 2 + centre * (1 - cube + math.log(cube))
        ):
            return centre * cube * boost


@helper
def draw_work(run: Run, mode: Mode, stream: Clock) -> float:
    if mode.work_law == EXPONENTIAL:
        return exponential(stream)
    if mode.work_law == LOGNORMAL:
        return mode.work_scale * math.exp(mode.work_shape * normal(stream))
    if mode.work_law == GAMMA:
        return mode.work_scale * gamma(stream, mode.work_shape)
    if mode.work_law == TWO_STAGES:
        first = exponential(stream) / 2
        return first + exponential(stream) / (2 * mode.second_stage) if uniform(stream) < mode.second_stage else first
    if mode.work_law == EMPIRICAL:
        return work_at(run, int(uniform(stream) * run.work_sample_count)).amount
    return 1.0


@rule
def _life_at_hazard(mode: Mode, hazard: float) -> float:
    """The age by which a Weibull life has met this much hazard. A power of 0 makes every life 1."""
    return mode.life_scale * math.exp(mode.life_power * math.log(hazard))


@rule
def draw_life(mode: Mode, stream: Clock) -> float:
    return _life_at_hazard(mode, exponential(stream))


@rule
def draw_life_under_way(mode: Mode, stream: Clock) -> float:
    """The whole of the life that is in progress at a random moment: a length-biased draw."""
    return _life_at_hazard(mode, gamma(stream, 1 + mode.life_power))


@rule
def draw_life_beyond(mode: Mode, stream: Clock, age: float) -> float:
    """The whole of a Weibull life that has lasted to this age."""
    met = math.exp(math.log(age / mode.life_scale) / mode.life_power) if age > 0 else 0.0
    return _life_at_hazard(mode, met + exponential(stream))
