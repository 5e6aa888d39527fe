"""A co-located pair has the same Contracted Hours (3.14.4.6.5.1(1)(d)), whatever changes its agreement."""

from datetime import date
from decimal import Decimal

import pytest

from agreements.services import terminations, terms
from agreements.services.agreements import confirm_agreement
from market.services.resources import add_resource
from mra.cases import contracted, mra_tables
from mra.services.agreements import add_mra, enter_mra_agreement
from protocols.calendar import month_end, months
from protocols.refusals import Refused
from protocols.settlement.case import Case
from protocols.settlement.inputs import Inputs
from protocols.settlement.validation import validate
from tests.agreements.signing import amend

AUGUST, OCTOBER, STOP = date(2024, 8, 1), date(2024, 10, 1), date(2024, 12, 31)
pytestmark = pytest.mark.usefixtures("quick_pdfs")


@pytest.fixture
def load(cast):
    act, alder = cast.act("staff"), cast.companies["QALDER"]
    agreement = enter_mra_agreement(act, qse=alder, title="Pair", start_date=AUGUST, stop_date=STOP)
    month = {"hours_ending": "15-18", "days": "Mon-Fri", "capacity_mw": 10, "target_availability_pct": 95}
    rows, made = [month | {"month": each, "standby_price": 12} for each in months(AUGUST, STOP)], None
    for code, kind in (("ENGINES", "other_generation"), ("LOAD", "demand_response")):
        resource = add_resource(act, code=code, kind=kind, qse=alder, settlement_point="HB_HUBAVG")
        sites = [{"site": f"{code}_METER", "capacity_mw": 10, "shift_factor": Decimal("-0.2")}]
        made = add_mra(agreement, act, resource=resource, months=rows, sites=sites, colocated_with=made)
    confirm_agreement(agreement, act)
    return made


def pair_faults(month):
    inputs = Inputs(Case("initial", month, month_end(month), mra_tables(month, contracted(month))))
    validate(inputs)
    return [str(each) for each in inputs.problems if each.column == "colocated_with"]


def test_ending_one_in_the_middle_of_a_month_ends_both(cast, load):
    agreement, notice = load.agreement, {"ground": "notice", "explanation": "Built"}
    terminations.terminate(agreement, cast.act("staff", AUGUST), resource=load.resource, **notice)
    last = date(2024, 10, 30)
    assert {str(each.resource): each.last_day for each in agreement.terminations.all()} == {
        "LOAD": last,
        "ENGINES": last,
    }
    assert (agreement.stop_date, pair_faults(OCTOBER)) == (last, [])
    with pytest.raises(Refused, match="nothing to extend"):
        terms.extend_agreement(agreement, cast.act("staff", AUGUST), stop_date=date(2024, 10, 31), need="Heat")


def test_an_extension_keeps_them_together(cast, load):
    january, last = date(2025, 1, 1), date(2025, 1, 15)
    terms.extend_agreement(load.agreement, cast.act("staff", AUGUST), stop_date=last, need="Cold")
    assert ([each.last_day for each in contracted(january)], pair_faults(january)) == ([last, last], [])


def test_amending_the_hours_of_one_amends_both_but_a_price_is_its_own(cast, load):
    changes = [
        {"term": term, "value": value, "first_month": OCTOBER}
        for term, value in (("hours_ending", "14-19"), ("standby_price", "15"))
    ]
    amend(cast, load.agreement, AUGUST, "qse-alder", resource=load.resource, changes=changes)
    engines = load.colocated_with.months.get(month=OCTOBER)
    assert (engines.hours_ending, engines.standby_price, pair_faults(OCTOBER)) == ("14-19", 12, [])
