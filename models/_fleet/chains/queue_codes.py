"""A queue of jobs as one number, in base classes + 1.

Each digit is a job's class plus one, and the lowest digit is the job just behind the head.
"""

from ..._base.jit import rule


@rule
def class_at(queue: int, base: int, place: int) -> int:
    return queue // base**place % base - 1


@rule
def length_of(queue: int, base: int) -> int:
    length = 0
    while queue:
        queue, length = queue // base, length + 1
    return length


@rule
def without_job(queue: int, base: int, place: int) -> int:
    unit = base**place
    return queue % unit + queue // (unit * base) * unit


@rule
def with_job(queue: int, base: int, place: int, job: int) -> int:
    unit = base**place
    return queue % unit + (job + 1) * unit + queue // unit * unit * base
