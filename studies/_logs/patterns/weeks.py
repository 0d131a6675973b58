"""The pattern of the week: when failures start, and the hours in which repairs end."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.times import SECONDS
from ....models._internal import WEEK
from ..outages import OutageLog

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_LEAST_EVENTS, _LEAST_WEEKS = 30, 3
_LEAST_GAIN = 14.0  # in log-likelihood; the best of some 24,000 timetables seldom gains 10 by chance
_LEAST_CONTRAST = 1.5
_MOSTLY = 0.9  # the share of repairs that must end within working hours
_EPOCH, _EPOCH_HOUR = dt.datetime(1970, 1, 1), 72  # a Thursday


@dataclass(frozen=True)
class Weekly:
    """A weekly pattern. `busy_hours` bring `failure_factor` times the failures, and `crew_hours` suit `crew.hours`.

    With crew hours, `hands_on_mttr` is the mean time down that fell within them.
    """

    busy_hours: str | None
    failure_factor: float | None
    crew_hours: str | None
    hands_on_mttr: float | None


class Timetable(NamedTuple):
    words: str
    hours: Array  # whether each hour of the week is in it


class WeekFit(NamedTuple):
    weekly: Weekly
    on_duty: Array | None
    work: Array | None  # of each outage, in the log's unit


def week_hours(log: OutageLog, times: Array) -> Array:
    """Hours since some Monday 00:00, by the log's own clocks."""
    assert log.origin is not None
    seconds = (log.origin - _EPOCH).total_seconds() + times * SECONDS[log.time_unit]
    if log._rows and (zone := log._rows.zone) and zone is not dt.UTC:
        hours, back = np.unique(seconds // 3600, return_inverse=True)
        offsets = (dt.datetime.fromtimestamp(3600 * hour, zone).utcoffset() or dt.timedelta() for hour in hours)
        seconds = seconds + np.array([offset.total_seconds() for offset in offsets])[back]
    return np.round(seconds, 2) / 3600 + _EPOCH_HOUR


def by_hour(hours: Array) -> Array:
    return np.bincount(np.floor(hours).astype(int) % WEEK, minlength=WEEK)


def duty_clock(hours: Array, on_duty: Array) -> Array:
    """The hours on duty up to each moment."""
    weeks, within = np.divmod(hours, WEEK)
    return weeks * on_duty.sum() + np.interp(within, np.arange(WEEK + 1), np.append(0, np.cumsum(on_duty)))


def has_weeks(log: OutageLog) -> bool:
    weeks = (log.until - log.since) * SECONDS[log.time_unit] / SECONDS["week"]
    return log.origin is not None and not log._dates_only and weeks >= _LEAST_WEEKS


def fit_week(log: OutageLog, occasions: Array) -> WeekFit | None:
    """Find when in the week failures come and repairs end. `occasions` are the failures' times, each batch once."""
    if not has_weeks(log) or len(occasions) < _LEAST_EVENTS:
        return None
    starts = week_hours(log, occasions)
    ends = week_hours(log, np.unique(log.ends[log.ends <= log.until])) - 1e-6  # 16:00 closes the hour from 15:00
    busy, factor = _timetable(starts), None
    if busy:
        counts = by_hour(starts)
        factor = float(counts[busy.hours].mean() / max(counts[~busy.hours].mean(), 0.5 / (~busy.hours).sum()))
    crew = _timetable(ends) if len(ends) >= _LEAST_EVENTS else None
    if crew:
        inside = [float(by_hour(times)[crew.hours].sum() / len(times)) for times in (starts, ends)]
        # Quick repairs of failures that come by day end by day too, whatever hours the crew keeps.
        crew = crew if inside[1] >= max(_MOSTLY, inside[0] + 0.2) else None
    if not crew:
        return WeekFit(Weekly(busy.words, factor, None, None), None, None) if busy else None
    began, ended = (
        duty_clock(week_hours(log, np.clip(t, log.since, log.until)), crew.hours) for t in (log.starts, log.ends)
    )
    work = np.maximum(ended - began, 0) * SECONDS["hour"] / SECONDS[log.time_unit]
    mttr = float(work.sum() / (log.ends <= log.until).sum())
    return WeekFit(Weekly(busy.words if busy else None, factor, crew.words, mttr), crew.hours, work) if mttr else None


def _timetable(hours: Array) -> Timetable | None:
    """The run of days and of hours that best parts busy times from quiet ones, if it clearly does."""
    from scipy.special import xlogy

    # An hour counts once in each week, so that one bad afternoon is no pattern.
    weeks = (hours.max() - hours.min()) / WEEK
    counts = by_hour(np.unique(np.floor(hours)) if len(hours) < 20 * weeks else hours).astype(float)
    first_day, days, opens, length = np.ogrid[:7, 1:8, :24, 1:25]
    running = np.append(0, np.cumsum(np.tile(counts, 3)))
    daily = [
        running[24 * (first_day + day) + opens + length] - running[24 * (first_day + day) + opens] for day in range(7)
    ]
    inside = np.cumsum(np.concatenate(daily, axis=1), axis=1)
    total = counts.sum()
    share = np.broadcast_to(np.minimum(days * length / WEEK, 1 - 1e-9), inside.shape)
    gains = xlogy(inside, inside / (total * share)) + xlogy(total - inside, (total - inside) / (total * (1 - share)))
    gains[inside * (1 - share) < _LEAST_CONTRAST * (total - inside) * share] = 0
    gains[:, :, 1:, -1] = gains[1:, -1] = gains[:, -1, :, -1] = 0  # other spellings of whole days and weeks
    day, more_days, hour, more_hours = map(int, np.unravel_index(gains.argmax(), gains.shape))
    chosen = np.zeros(WEEK, bool)
    chosen[(24 * np.arange(day, day + more_days + 1)[:, None] + np.arange(hour, hour + more_hours + 1)) % WEEK] = True
    if gains.max() < _LEAST_GAIN or not _recurs(hours, chosen):
        return None
    span = f"{DAYS[day]}-{DAYS[(day + more_days) % 7]}" if more_days else DAYS[day]
    return Timetable(f"{span} {hour:02}:00-{(hour + more_hours) % 24 + 1:02}:00", chosen)


def _recurs(hours: Array, chosen: Array) -> bool:
    """Whether the excess in those hours is there week after week, and not in one rough spell."""
    week = (hours // WEEK - hours.min() // WEEK).astype(int)
    excess = np.bincount(week, chosen[np.floor(hours).astype(int) % WEEK] - chosen.mean())
    return excess.sum() > min(4.0, 0.8 * math.sqrt(len(excess))) * math.sqrt((excess**2).sum())
