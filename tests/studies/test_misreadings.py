"""Studies that are sound, but likely to mean something else."""

import pytest
from support import close, simple

from sparewise.optimizer import optimize
from sparewise.studies import load_study

ONE_TIME_BUY = {
    "horizon": "5 years",
    "fleet": {"operating": 20},
    "mode": {"failure_rate": "4%/year", "mttr": "never"},
    "design": {"spares": {"min": 0, "max": 12}},
}
SHIFTS = {"fleet": {"operating": 9}, "mode": {"mtbf": 9000, "mttr": 16}, "crew": {"hours": "Mon-Fri 08:00-16:00"}}


@pytest.mark.parametrize(
    ("study", "trap", "mended", "words"),
    [
        (ONE_TIME_BUY, {"constraints.availability": "95%"}, {"constraints.reliability": "95%"}, "running out"),
        (ONE_TIME_BUY, {"design.repairers": 1}, {}, "nothing to do"),
        (simple(), {"costs.repairer": 70000}, {"costs.repairer": "70000/year"}, "613,200,000 a year"),
        (SHIFTS, {"mode.mttr": "2 days"}, {"mode.mttr": "16 h"}, "48 hours of work"),
    ],
)
def test_a_trap_is_warned_of_until_it_is_mended(study, trap, mended, words):
    assert [words in note for note in load_study(study, trap).wording.notes] == [True]
    assert load_study(study, mended).wording.notes == ()


def test_the_warning_comes_with_the_plan():
    assert "running out" in optimize(load_study(ONE_TIME_BUY, {"constraints.availability": "95%"})).warnings[0]


def test_a_price_may_be_over_a_period():
    assert load_study(simple(), {"costs.spare": "$1.5M over 10 years"}).costs.spare == close(150_000 / 8760)
