"""Repairs and lead times in working days and shifts."""

import pytest
from support import close

from sparewise.models import InputError
from sparewise.studies import load_study
from sparewise.studies._kinds.registry import kind_of

WEEKDAYS = "Mon-Fri 08:00-16:00"


def study(hours=WEEKDAYS, **mode):
    return {"fleet": {"operating": 9}, "mode": {"mtbf": 9000, **mode}} | ({"crew": {"hours": hours}} if hours else {})


@pytest.mark.parametrize(
    ("hours", "typed", "work"),
    [
        (WEEKDAYS, {"mttr": "2 working days"}, 16),
        (WEEKDAYS, {"mttr": "1 Business Day"}, 8),
        (WEEKDAYS, {"mttr": "0.5 workdays"}, 4),
        (WEEKDAYS, {"mttr": "3 shifts"}, 24),
        (WEEKDAYS, {"repair_rate": "2 per shift"}, 4),
        (WEEKDAYS, {"repair_rate": "4/working day"}, 2),
        (f"{WEEKDAYS}, Sat 08:00-12:00", {"mttr": "2 working days"}, 16),
        ("Mon-Fri 08:00-12:00, 13:00-16:30", {"mttr": "2 shifts"}, 15),
        ("Sun 22:00-06:00", {"mttr": "1 shift"}, 8),
        ("Mon-Fri 06:00-22:00", {"mttr": "2 working days"}, 32),
        ("Mon-Fri 00:00-24:00", {"mttr": "2 working days"}, 48),
    ],
)
@pytest.mark.parametrize(("unit", "length"), [("hour", 1), ("day", 24)])
def test_a_working_day_is_as_long_as_the_crews(hours, typed, work, unit, length):
    mode = load_study(study(hours, **typed) | {"time_unit": unit}).system.modes[0]
    assert length / mode.repair_rate == close(work)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (study(None, mttr="2 working days"), "needs the crew's working hours"),
        (study("Mon-Fri 06:00-22:00", mttr="2 shifts"), "16 hours holds more than one"),
        (study(mttr=4) | {"horizon": "200 working days"}, "cannot be in working days"),
        (study(mttr="200 km"), "is in km"),
    ],
)
def test_a_working_day_of_unknown_length_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        load_study(data)


def test_a_lead_time_has_five_working_days_in_a_week():
    read = load_study(study(None, mttr=4) | {"parts": {"lead_time": "10 working days"}})
    assert 1 / read.system.parts.delivery_rate == close(14 * 24)
    assert "5 working days in a week" in read.wording.notes[0]


def test_a_moved_input_stays_in_working_days():
    read = load_study(study(mttr="2 working days"))
    mttr = next(each for each in kind_of(read.to_dict()).parameters(read) if each.path.endswith("mttr"))
    assert 1 / mttr.applied(read, 1.5 * mttr.value).system.modes[0].repair_rate == close(24)
    assert read._shown(mttr.path, 1.5 * mttr.value) == "3 working days"
