"""Take an NSO to each stage through the services. Every step takes the day on which it happens."""

import io
from datetime import date
from decimal import Decimal

from core.deadlines import waive_deadline
from core.files import receive
from core.models.base import about
from core.models.deadlines import Deadline
from market.models.notices import Notice
from market.models.resources import Resource
from market.services.notices import issue_notice, topic_of
from market.services.resources import add_resource
from protocols.calendar import DAY, day_of
from protocols.rmr.suspensions import years_after
from rmr.services import evaluations, needs, nso_clock, nsos

RECEIVED = date(2024, 7, 1)
DETERMINED = date(2024, 8, 15)
SUSPENDED = date(2025, 1, 1)
LINE = "Elm to Ridge 345 kV"
OFFICER = {"officer_name": "Test officer", "officer_title": "Vice President"}
NO_ALTERNATIVE = [
    {"kind": kind, "description": "Nothing is enough."} for kind in ("operational", "upgrade", "ccn_upgrade")
]


def unit_resource(cast, code="BAYOU_3", capacity_mw=400, **values):
    """Owned by `owner` and represented by Birch."""
    return Resource.objects.filter(code=code).first() or add_resource(
        cast.act("staff", date(2024, 1, 2)),
        code=code,
        name=code.replace("_", " ").title(),
        kind="generation_resource",
        qse=cast.companies["QBIRCH"],
        owner=cast.companies["BAYOUGEN"],
        capacity_mw=capacity_mw,
        settlement_point="HB_HUBAVG",
        **values,
    )


def drafted(cast, units=None, on=RECEIVED, **values):
    """`units` maps each code to its MW. By default BAYOU_3, of 400 MW, is mothballed indefinitely from SUSPENDED."""
    rows = [
        {"resource": unit_resource(cast, code, mw), "max_mw": Decimal(mw), "min_mw": Decimal(50)}
        for code, mw in (units or {"BAYOU_3": 400}).items()
    ]
    usual = {"site_name": "Bayou Bend", "county": "Harris", "kind": "indefinite", "return_months": 6}
    return nsos.draft_nso(cast.act("owner", on), units=rows, **usual | {"suspension_date": SUSPENDED} | values)


def oath(on):
    notary = {"notary_name": "Test notary", "notary_state": "Texas", "notary_county": "Harris"}
    return OFFICER | notary | {"signed_on": on, "sworn_on": on, "commission_expires_on": on + 400 * DAY}


def submit(cast, nso, on=RECEIVED, by="owner", **values):
    scan = receive("nso.pdf", io.BytesIO(b"%PDF-1.4 notarized"))
    nsos.submit_nso(nso, cast.act(by, on), **{"scan": scan, "certified": True} | oath(on) | values)
    return nso


def filed(cast, units=None, on=RECEIVED, **values):
    return submit(cast, drafted(cast, units, on, **values), on)


def issue_notices(cast, nso, on):
    for notice in Notice.objects.filter(topic=topic_of(nso), status="draft").order_by("id"):
        issue_notice(notice, cast.act("admin", on))


def overload(code, **values):
    """120% of the Emergency Rating, with a Shift Factor of 25%."""
    usual = {"facility": LINE, "issue": "overload", "condition": "contingency", "contingency": "Oak to Ridge 345 kV"}
    figures = {"rating_mva": Decimal(1000), "flow_mva": Decimal(1200), "shift_factor_pct": Decimal(25)}
    return {"resource": code} | usual | figures | values


def study(cast, nso, rows, on=DETERMINED, **values):
    usual = {"base_case": "SSWG summer peak", "last_day": years_after(nso.suspension_date, 2) - DAY}
    evaluations.enter_results(nso, cast.act("staff", on), results=rows, **usual | values)


def hours_of_need(resource, first_month, last_month=None, **values):
    """100 MW in hours ending 15-18 on weekdays, for a year unless told otherwise."""
    last = last_month or (years_after(first_month, 1) - DAY).replace(day=1)
    usual = {"facility": LINE, "hours_ending": "15-18", "days": "Mon-Fri", "relief_mw": Decimal(100)}
    return {"resource": resource, "first_month": first_month, "last_month": last} | usual | values


def determine(cast, nso, needed=("BAYOU_3",), on=DETERMINED, **need):
    """Study the NSO, find those units needed and issue its notices. `need` goes to `hours_of_need`."""
    resources = [unit.resource for unit in nso.units.all()]
    study(cast, nso, [overload(code) for code in needed], on)
    need.setdefault("first_month", nso.suspension_date.replace(day=1))
    evaluations.determine(
        nso,
        cast.act("staff", on),
        units=[{"resource": each, "needed": each.code in needed} for each in resources],
        hours=[hours_of_need(each, **need) for each in resources if each.code in needed],
    )
    issue_notices(cast, nso, on)
    return nso


def needed_unit(cast, code="BAYOU_3", mw=400, received=RECEIVED, determined=DETERMINED, need=None, **values):
    """An `NsoUnit` that has been found needed. `values` are fields of the NSO, such as `suspension_date`."""
    nso = filed(cast, {code: mw}, received, **values)
    issue_notices(cast, nso, received)
    return determine(cast, nso, [code], determined, **need or {}).units.get()


def part_iii(cast, unit, on=DETERMINED + 5 * DAY, standby_cost=Decimal("2739.73"), fuel_adder=Decimal("0.35")):
    figures = {"standby_cost": standby_cost, "fuel_adder": fuel_adder}
    needs.file_part_iii(unit, cast.act("owner", on), certified=True, **figures, **OFFICER)
    return unit


def board_decides(cast, unit, decision="rmr", on=date(2024, 10, 10), recommendation=None, **values):
    act = cast.act("staff", on)
    needs.weigh_alternatives(unit, act, alternatives=NO_ALTERNATIVE)
    needs.recommend(unit, act, recommendation=recommendation or decision, rationale="It costs least.")
    needs.record_board_decision(unit, act, decision=decision, decided_on=act.today, **values)
    return unit


def braunig_3(cast):
    """Three units notified on 2024-03-13, of which the third, of 400 MW, is needed; its RFP deadline is waived.

    Those facts are real. The other ratings, the study and the other dates are made up. The Board has yet to decide.
    """
    received, determined = date(2024, 3, 13), date(2024, 4, 22)
    units = {"BRAUNIG_1": 200, "BRAUNIG_2": 200, "BRAUNIG_3": 400}
    nso = filed(cast, units, received, site_name="Braunig", county="Bexar", suspension_date=date(2025, 3, 2))
    issue_notices(cast, nso, received)
    evaluations.announce_more_time(nso, cast.act("staff", date(2024, 4, 10)))
    issue_notices(cast, nso, date(2024, 4, 10))
    determine(cast, nso, ["BRAUNIG_3"], determined, last_month=date(2027, 2, 1))
    unit = nso.units.get(resource__code="BRAUNIG_3")
    waive_deadline(nso_clock.RFP.on(unit).get(), cast.act("staff", date(2024, 4, 30), "Waived by the PUCT."))
    return unit


def clock(subject):
    """Each rule's due day and stage."""
    return {each.rule: (day_of(each.due_at), each.status) for each in Deadline.objects.filter(**about(subject))}
