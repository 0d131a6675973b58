"""The event loop."""

from ...._base.arrays import Array
from ...._base.jit import helper, kernel, rule
from .access import clock_at, uncounted
from .clocks import next_to_fire
from .events import fire, try_spare
from .layout import Run
from .rates import settle
from .shifts import change_shift, shift_ends_before
from .splitting import cross_thresholds, end_retrial
from .start import begin
from .tally import count_outage, count_survivor, is_down, pass_time, sum_levels, take_snapshot


@rule
def _note_outage(run: Run, saved: Array, was_up: bool) -> None:
    if was_up & is_down(run):
        count_outage(run)
        if run.restarts_when_down and run.born_above:
            end_retrial(run, saved)
        else:
            run.must_begin = run.restarts_when_down


@uncounted
@helper
def _run_until(run: Run, saved: Array, lists: Array, until: float, pause_at: int) -> bool:
    """Run on to a time, and return whether it got there before it had to pause."""
    while run.steps < pause_at:
        run.steps += 1
        if run.must_begin:
            run.must_begin = 0
            begin(run)
        if run.threshold_count:
            cross_thresholds(run, saved)
        crew = settle(run, lists)
        was_up = not is_down(run)
        if run.starting:  # this takes no time
            try_spare(run)
            _note_outage(run, saved, was_up)
            continue
        clock = clock_at(run, next_to_fire(run))
        shift_is_next = shift_ends_before(run, clock.due)
        due = max(run.shift_ends if shift_is_next else clock.due, run.now)
        pass_time(run, crew, min(due, until))
        if due > until:
            count_survivor(run)
            if not run.born_above:
                return True
            end_retrial(run, saved)
        elif shift_is_next:
            change_shift(run)
        else:
            fire(run, clock)
            _note_outage(run, saved, was_up)
            if run.halts_from <= run.failed < run.halts_below:
                return True
    return False


@kernel
def advance(
    runs: Array, saved: Array, lists: Array, stops: Array, snapshots: Array, replication: int, stride: int, steps: int
) -> int:
    """Take every `stride`th replication through the stops, as many times as it has runs left.

    It pauses after so many steps, so that Ctrl-C is answered, and returns the replication with which to go on.
    """
    while replication < len(runs):
        run = runs[replication]
        pause_at = run.steps + steps
        while run.runs_left:
            if not _run_until(run, saved, lists, stops[run.stop], pause_at):
                sum_levels(run)
                return replication
            if snapshots.size:
                take_snapshot(run, snapshots, replication)
            run.stop += 1
            if run.stop == len(stops):
                run.runs_left, run.stop, run.threshold, run.weight = run.runs_left - 1, 0, 0, 1.0
                if run.is_finite:
                    run.must_begin, run.now = 1, 0.0
        sum_levels(run)
        replication, steps = replication + stride, pause_at - run.steps
    return replication
