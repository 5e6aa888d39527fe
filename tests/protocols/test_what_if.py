from datetime import timedelta
from decimal import Decimal as D

import pytest

from protocols.engine import settle
from protocols.refusals import Refused
from protocols.settlement.what_if import Change, Outage, WeakEvent, suppose
from tests.protocols.cases import DAY, edited, factor, rows, worked


def test_a_weak_event_replaces_the_readings_of_a_real_one():
    weak = WeakEvent(rows(worked(), "mras")[0]["mra"], DAY, D(70)).apply(worked())
    assert len(rows(weak, "events")) == 1
    assert factor(weak, "MRAEPRF") == D("0.49")


def test_a_change_gives_what_a_case_with_that_value_gives():
    before, after = suppose(worked(), [Change("price", to=D(500))])
    assert before.equals(settle(worked()).amounts)
    assert after.equals(settle(edited(worked(), "prices", price=500)).amounts)
    assert not after.equals(before)


def test_a_unit_that_is_out_neither_burns_fuel_nor_earns():
    before, after = suppose(worked("initial"), [Outage(rows(worked(), "rmr_units")[0]["unit"], DAY, DAY)])
    assert set(before["charge"]) - set(after["charge"]) - {"ROUNDING"} == {"RMREAMT", "RMRAAMT"}


@pytest.mark.parametrize(
    ("supposed", "cause"),
    [
        (Change("standby_price", "NOBODY", to=D(1)), "without such a value"),
        (Outage("NOBODY", DAY, DAY), "none of those days"),
        (WeakEvent("NOBODY", DAY, D(50)), "Try an outage"),
        (WeakEvent("ASH_RETAIL", DAY + timedelta(days=40), D(50)), "no Contracted Hour"),
    ],
)
def test_a_supposition_that_touches_nothing_is_refused(supposed, cause):
    with pytest.raises(Refused, match=cause):
        list(suppose(worked(), [supposed]))
