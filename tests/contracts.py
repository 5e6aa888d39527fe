"""Small executed agreements and data, for the tests of any app."""

from datetime import date
from decimal import Decimal

from agreements.services.agreements import confirm_agreement
from core.jobs import drain
from formats.frames import from_rows
from market.services.resources import add_resource
from market.services.uploads import check, load_table
from mra.services.agreements import add_mra, enter_mra_agreement
from protocols.calendar import hours, month_end, months
from protocols.settlement import case
from rmr.services.agreements import enter_rmr_agreement
from settlement.services.runs import approve_run, publish_run, start_run

AUGUST = date(2024, 8, 1)
SITE = "10443720000000017"


def load_rows(cast, table, rows):
    return load_table(cast.act("staff"), table, check(table, [from_rows(table, rows)]), f"{table.name}.parquet")


def flat_load(cast, first=AUGUST, last=None, **mwh):
    """By default Alder has a quarter of the load and Cedar the rest."""
    shares = mwh or {"QALDER": 100, "QCEDAR": 300}
    every = hours(first, last or month_end(first))
    return load_rows(cast, case.LOAD, [h._asdict() | {"qse": q, "mwh": n} for q, n in shares.items() for h in every])


def rmr_agreement(cast, start=AUGUST, stop=date(2024, 10, 31), code="BAYOU_5", standby_cost=2000, **terms):
    """400 MW at 90%, owned by `owner` and represented by Birch."""
    act, companies = cast.act("staff"), cast.companies
    resource = add_resource(
        act,
        code=code,
        kind="generation_resource",
        qse=companies["QBIRCH"],
        owner=companies["BAYOUGEN"],
        capacity_mw=400,
    )
    month = {"capacity_mw": 400, "target_availability_pct": 90, "standby_cost": standby_cost}
    rows = [month | {"month": each} for each in months(start, stop)]
    agreement = enter_rmr_agreement(act, resource=resource, start_date=start, stop_date=stop, months=rows, **terms)
    confirm_agreement(agreement, act)
    return agreement


def mra(cast, start=AUGUST, stop=date(2024, 10, 31), code="ASH_RETAIL", kind="demand_response", site=SITE, **terms):
    """Alder's 10 MW at $12 in hours ending 15-18 on weekdays, with a 30-minute ramp, $1,000 an event and $100/MWh."""
    act, alder = cast.act("staff"), cast.companies["QALDER"]
    resource = add_resource(act, code=code, kind=kind, qse=alder, settlement_point="HB_HUBAVG")
    agreement = enter_mra_agreement(act, qse=alder, title=code, start_date=start, stop_date=stop)
    month = {"hours_ending": "15-18", "days": "Mon-Fri", "capacity_mw": 10, "target_availability_pct": 95}
    made = add_mra(
        agreement,
        act,
        resource=resource,
        months=[month | {"month": each, "standby_price": 12} for each in months(start, stop)],
        sites=[]
        if kind == "generation_resource"
        else [{"site": site, "capacity_mw": 10, "shift_factor": Decimal("-0.2")}],
        **{"ramp_minutes": 30, "event_price": 1000, "variable_price": 100} | terms,
    )
    confirm_agreement(agreement, act)
    return made


def settled(cast, kind="initial", first=AUGUST, last=None, publish=False):
    run = start_run(cast.act("staff"), run=kind, first_day=first, last_day=last or month_end(first))
    drain()
    run.refresh_from_db()
    assert run.status == "calculated", run.problems
    if publish:
        approve_run(run, cast.act("admin"))
        publish_run(run, cast.act("admin"))
        drain()
    return run
