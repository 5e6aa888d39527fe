from datetime import date
from decimal import Decimal as D

import pytest

from protocols.calendar import hours_of
from protocols.engine import explain, settle, slice_case
from protocols.refusals import Refused
from protocols.settlement.case import Case
from tests.protocols.cases import DAY, with_rows


def battery(charges, run="initial", day=DAY, hours="7-8,15-18", kind="generation_resource", storage=40):
    """10 MW at $12: $120 an hour when it is charged."""
    month, named = day.replace(day=1), {"mra": "YEW"}
    terms = {"hours_ending": hours, "days": "Mon-Sun", "capacity_mw": 10, "target_availability_pct": 95}
    return with_rows(
        Case(run, day, day, {}),
        mras=[named | {"qse": "Q", "kind": kind, "start_date": day, "stop_date": day}],
        mra_months=[named | terms | {"month": month, "standby_price": 12}],
        mra_sites=[named | {"site": "S", "capacity_mw": 10, "shift_factor": -1}] * (kind != "generation_resource"),
        mra_hours=[named | h._asdict() | {"planned_mw": 10, "telemetry_available": True} for h in hours_of(day)],
        mra_batteries=[named | {"storage_mwh": storage}],
        state_of_charge=[named | {"date": day, "hour_ending": hour, "mwh": mwh} for hour, mwh in charges.items()],
        load=[h._asdict() | {"qse": "L", "mwh": 1} for h in hours_of(day)],
    )


def standby(case):
    return [-each for each in settle(case).amounts.filter(charge="MRASBAMT")["amount"]]


@pytest.mark.parametrize("kind", ["generation_resource", "other_generation"])
def test_each_block_is_paid_by_the_charge_at_its_start(kind):
    case = battery({7: 25, 15: 30, 16: 0}, kind=kind)
    assert standby(case) == [120, 120, 90, 90, 90, 90]
    assert standby(slice_case(case, settle(case).amounts, "Q")) == standby(case)
    assert "state_of_charge" not in slice_case(case, settle(case).amounts, "L").tables
    assert explain(case, "MRASBAMT", DAY, 17, "YEW").inputs["BATTERY_FACTOR"].filled.endswith("min(1, 30 / (10 * 4))")


@pytest.mark.parametrize(("run", "paid"), [("initial", [60, 60, 120, 120, 120, 120]), ("final", [60, 60])])
def test_a_missing_reading_is_warned_of(run, paid):
    case = battery({7: 10}, run)
    assert standby(case) == paid
    assert any("state of charge missing" in each.message for each in settle(case).warnings)


def test_a_reading_counts_for_no_more_than_the_storage():
    assert standby(battery({15: 40}, hours="15-18", storage=20)) == [60] * 4


def test_the_repeated_hour_lengthens_its_block():
    assert standby(battery({1: 30}, day=date(2024, 11, 3), hours="1-3")) == [90] * 4


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"charges": {7: D(-1)}}, "must not be negative"),
        ({"charges": {}, "storage": 0}, "above zero"),
        ({"charges": {}, "kind": "demand_response"}, "not paid as a battery"),
    ],
)
def test_unsound_battery_data_is_refused(values, cause):
    with pytest.raises(Refused, match=cause):
        settle(battery(**values))
