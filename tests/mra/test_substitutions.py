from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from core.jobs import drain
from market.services.resources import add_resource, add_site
from mra.services.baselines import request_baselines
from mra.services.substitutions import DECISION, approve_substitution, request_substitution
from protocols.refusals import Refused
from protocols.settlement import case
from settlement.cases import amounts_of
from tests import contracts
from tests.contracts import SITE, flat_load, load_rows, settled
from tests.mra.operations import DAY, at, event, intervals, plan, readings, worked_event

SPARE = "10443720000000033"


@pytest.fixture
def mra(cast):
    add_site(cast.act("staff"), code=SPARE, metering="advanced")
    return contracts.mra(cast)


def ask(cast, mra, site=SPARE, when="09:00", user="qse-alder", **values):
    sites = [{"site": site, "capacity_mw": 2, "shift_factor": Decimal("-0.2")}] if site else []
    values = {"first_day": DAY, "last_day": DAY, "description": "Refit", "sites": sites} | values
    return request_substitution(cast.act(user, at(when)), mra=mra, **values)


def test_an_approved_substitute_adds_to_delivery_and_not_to_the_obligation(cast, mra, api, web):
    asked = ask(cast, mra)
    assert DECISION.on(asked).get().due_at == at("14:00")
    readings(cast, case.METER, 500, site=SPARE)
    readings(cast, case.BASELINES, 1000, site=SPARE)
    made = worked_event(cast, mra)
    assert made.event_factor == Decimal("0.857")
    assert "cannot carry the obligation alone" in web("staff").get(f"/substitutions/{asked.pk}/").text
    url = f"/api/v1/substitutions/{asked.pk}/"
    assert api("qse-alder").post(f"{url}approve/", {}).status_code == 403
    assert api("staff").post(f"{url}refuse/", {}).status_code == 400
    assert api("staff").post(f"{url}approve/", {}).data["status"] == "approved"
    drain()
    made.refresh_from_db()
    assert (made.event_factor, made.figures["intervals"][0]["obligation_mw"]) == (1, "2")
    assert DECISION.on(asked).get().status == "met"
    with pytest.raises(Refused, match="already substitutes"):
        ask(cast, mra)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"when": "14:00"}, "has begun"),
        ({"site": SITE}, "already in ASH_RETAIL"),
        ({"site": "10443720000000041"}, "No 15-minute metering"),
        ({"site": None}, "substituted by sites"),
        ({"last_day": date(2024, 11, 1)}, "Give days with Contracted Hours"),
        ({"user": "qse-birch"}, "Only the QSE"),
    ],
)
def test_a_request_that_is_refused(cast, mra, values, cause):
    with pytest.raises(Refused, match=cause):
        ask(cast, mra, **values)


def test_a_substitution_may_be_tested_whatever_came_before_it(cast, mra):
    event(cast, mra, "14:00", "15:00", date(2024, 8, 5), "test")
    event(cast, mra, "14:00", "15:00", date(2024, 8, 6))
    approve_substitution(ask(cast, mra, last_day=date(2024, 8, 21)), cast.act("staff"))
    assert event(cast, mra, "14:00", "15:00", kind="test").status == "recalled"
    with pytest.raises(Refused, match="has had its unannounced testing"):
        event(cast, mra, "14:00", "15:00", date(2024, 8, 21), "test")


def test_a_substituted_generation_resource_is_settled_on_both_units(cast):
    """2 + 6 MWh at $100, less the $30 that the market paid. The unit that is planned to run followed."""
    unit = contracts.mra(cast, code="PINE", kind="generation_resource")
    spare = add_resource(cast.act("staff"), code="SPARE", kind="generation_resource", qse=cast.companies["QALDER"])
    approve_substitution(ask(cast, unit, None, resource=spare), cast.act("staff"))
    plan(cast, "PINE", 0, telemetry_available=False, followed=False)
    plan(cast, "SPARE", 10, telemetry_available=True)
    output = [*intervals(DAY, "0.5", resource="PINE"), *intervals(DAY, "1.5", resource="SPARE")]
    load_rows(cast, case.GENERATION, [row | {"mwh": mwh} for row, mwh in output])
    load_rows(cast, case.PRICES, [row | {"price": p} for row, p in intervals(DAY, 30, settlement_point="HB_HUBAVG")])
    flat_load(cast, DAY, DAY)
    assert event(cast, unit, "16:00", "17:00").figures["hours"][0]["delivered_mw"] == "8"
    lines = amounts_of(settled(cast, first=DAY, last=DAY), "QALDER").filter(pl.col("hour_ending") == 17)
    amounts = dict(lines.select("charge", "amount").rows())
    assert (amounts["MRADEAMT"], amounts["MRAVAMT"]) == (-1000, -560)


def test_an_approved_substitute_gets_its_baselines_computed(cast, mra):
    readings(cast, case.METER, 3000, {"15:00": 1000, "15:15": 1000})
    readings(cast, case.METER, 1000, {"15:00": 750, "15:15": 750}, site=SPARE)
    made = event(cast, mra, "14:30", "15:30")
    request_baselines(made, cast.act("staff"), method="meter-before")
    drain(documents=False)
    approve_substitution(ask(cast, mra), cast.act("staff"))
    drain(documents=False)
    made.refresh_from_db()
    assert made.event_factor == Decimal("0.9")
