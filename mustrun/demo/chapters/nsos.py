"""NSOs at every stage, and status filings"""

from datetime import date
from decimal import Decimal
from typing import Any

from core.acts import Act
from core.deadlines import waive_deadline
from core.files import receive
from market.models.notices import Notice
from market.models.resources import Resource
from market.services.notices import issue_notice, topic_of
from market.services.resources import add_resource
from mustrun.demo import data
from mustrun.demo.cast import Demo
from protocols.calendar import DAY, add_months
from protocols.rmr.suspensions import next_report_day, outlook_years, years_after
from rmr.models.nsos import Nso, NsoUnit
from rmr.models.status_filings import StatusReport
from rmr.services import evaluations, needs, nso_clock, nsos, status_filings
from rmr.services.annual_evaluations import record_annual_evaluation
from rmr.services.designations import designate, update_designations

ORDER = 30
LINE = "Elm to Ridge 345 kV"
OFFICER: dict[str, Any] = {"officer_name": "Demo officer", "officer_title": "Vice President, Generation"}
ALTERNATIVES: list[dict[str, Any]] = [
    {"kind": "operational", "description": "Switching and a mitigation plan remove only a third of the overload."},
    {"kind": "upgrade", "description": "New terminal equipment adds 40 MVA, which is too little.", "cost": 2_400_000},
    {"kind": "ccn_upgrade", "description": "A second circuit from Elm to Ridge.", "resolves": True, "cost": 86_000_000},
]


def _draft(demo: Demo, units: dict[str, tuple[str, int]], day: date, **values: Any) -> Nso:
    """`units` maps each code to its name and MW."""
    companies = {"qse": demo.companies["QBIRCH"], "owner": demo.companies["BAYOUGEN"]}
    usual = {"kind": "generation_resource", "settlement_point": data.HUB, "county": "Harris", **companies}
    act, first = demo.act("staff", day), Resource.objects.count()
    rows = [
        {
            "resource": add_resource(act, code=code, name=name, capacity_mw=mw, **usual),
            "esi_id": f"1099999{first + n:010}",
            "max_mw": Decimal(mw),
            "min_mw": Decimal(mw // 5),
        }
        for n, (code, (name, mw)) in enumerate(units.items())
    ]
    site = {"site_name": next(iter(units.values()))[0].rpartition(" ")[0], "county": "Harris"}
    return nsos.draft_nso(demo.act("owner", day), units=rows, **site | values)


def _issue(demo: Demo, record: Any, day: date) -> None:
    for notice in Notice.objects.filter(topic=topic_of(record), status="draft").order_by("id"):
        issue_notice(notice, demo.act("admin", day))


def _file(demo: Demo, units: dict[str, tuple[str, int]], day: date, **values: Any) -> Nso:
    nso = _draft(demo, units, day, **{"kind": "indefinite", "return_months": 6} | values)
    notary: dict[str, Any] = {"notary_name": "Demo notary", "notary_state": "Texas", "notary_county": "Harris"}
    dates: dict[str, Any] = {"signed_on": day, "sworn_on": day, "commission_expires_on": years_after(day, 2)}
    scan = receive("notarized-nso.txt", b"In a real filing, this is the scan of the notarized NSO.\n")
    nsos.submit_nso(nso, demo.act("owner", day), scan=scan, certified=True, **OFFICER, **notary, **dates)
    _issue(demo, nso, day)
    return nso


def _study(demo: Demo, nso: Nso, day: date, needed: str = "") -> None:
    rows = []
    for unit in nso.units.all():
        code = unit.resource.code
        result = {"resource": code, "issue": "overload", "rating_mva": Decimal(1100)}
        flow, shift = (Decimal(1265), Decimal(25)) if code == needed else (Decimal(1221), Decimal("1.6"))
        after = {"condition": "contingency", "contingency": "Oak to Ridge 345 kV", "facility": LINE}
        before = {"condition": "pre_contingency", "facility": "Ridge 345/138 kV transformer"}
        rows += [
            result | after | {"flow_mva": flow, "shift_factor_pct": shift},
            result | before | {"rating_mva": Decimal(600), "flow_mva": Decimal(571), "shift_factor_pct": Decimal(9)},
        ]
    last = years_after(nso.suspension_date or day, 2) - DAY
    base_case = "SSWG summer and winter peak cases, with the Regional Transmission Plan's load forecast"
    evaluations.enter_results(nso, demo.act("staff", day), base_case=base_case, last_day=last, results=rows)


def _determine(demo: Demo, nso: Nso, day: date, needed: str = "") -> None:
    if nso.received_on and (day - nso.received_on).days > 30:
        evaluations.announce_more_time(nso, demo.act("staff", nso.received_on + 28 * DAY))
        _issue(demo, nso, nso.received_on + 28 * DAY)
    _study(demo, nso, day, needed)
    first = add_months(nso.suspension_date or day, 0)
    need = {"facility": LINE, "first_month": first, "last_month": add_months(first, 11), "relief_mw": Decimal(14)}
    resources = [unit.resource for unit in nso.units.all()]
    evaluations.determine(
        nso,
        demo.act("staff", day),
        units=[{"resource": each, "needed": each.code == needed} for each in resources],
        hours=[
            need | {"resource": r, "hours_ending": "15-20", "days": "Mon-Fri"} for r in resources if r.code == needed
        ],
    )
    _issue(demo, nso, day)
    if needed:
        later = min(day + 12 * DAY, demo.today)
        texts = {"negotiations": "They are under way.", "procurement": "ERCOT is seeking alternatives."}
        evaluations.report_progress(nso, demo.act("staff", later), **texts)
        _issue(demo, nso, later)


def found_needed(
    demo: Demo,
    code: str,
    name: str,
    mw: int,
    received: date,
    determined: date,
    suspension_date: date,
    others: dict[str, tuple[str, int]] | None = None,
) -> NsoUnit:
    """A new unit that is needed for twelve months. The `others` in its NSO are not."""
    nso = _file(demo, {**(others or {}), code: (name, mw)}, received, suspension_date=suspension_date, max_starts=60)
    _determine(demo, nso, determined, code)
    return nso.units.get(resource__code=code)


def open_negotiations(demo: Demo, unit: NsoUnit, day: date) -> None:
    owner, cost = demo.act("owner", day), 7 * (unit.max_mw or Decimal(0))
    needs.file_part_iii(unit, owner, certified=True, fuel_adder=Decimal("0.35"), standby_cost=cost, **OFFICER)
    needs.begin_negotiations(unit, demo.act("staff", day + DAY))


def weigh_alternatives(demo: Demo, unit: NsoUnit, day: date) -> None:
    ready = {"ready_on": years_after(needs.need_begins(unit), 1)}
    rows = [row | ready if row.get("resolves") else row for row in ALTERNATIVES]
    needs.weigh_alternatives(unit, demo.act("staff", day), alternatives=rows)


def board_decides(demo: Demo, unit: NsoUnit, decision: str, day: date) -> None:
    act = demo.act("staff", day)
    weigh_alternatives(demo, unit, day)
    needs.recommend(unit, act, recommendation=decision, rationale="It gives the relief at the lowest expected cost.")
    needs.record_board_decision(unit, act, decision=decision, decided_on=act.today)
    _issue(demo, unit.nso, day)


def _under_evaluation(demo: Demo) -> None:
    units = {"HERON_1": ("Heron Point 1", 210), "HERON_2": ("Heron Point 2", 240)}
    nso = _file(demo, units, demo.ago(12), kind="retire", return_months=None, suspension_date=demo.month(7))
    for user, days, position, text in (
        ("tdsp", 8, "needed", "Our summer case overloads Elm to Ridge without unit 2."),
        ("qse-alder", 3, "not_needed", "Demand response in the area could give the same relief for less."),
    ):
        evaluations.comment_on_nso(nso, demo.act(user, demo.ago(days)), position=position, text=text)
    _study(demo, nso, demo.ago(1), "HERON_2")


def _suspended(demo: Demo) -> None:
    """A seasonal unit and a mothballed one, with their reports and a return to service."""
    received, suspended = demo.ago(520), demo.ago(360)
    year = suspended.year + 1
    season = {"kind": "seasonal", "season_start": date(year, 5, 15), "season_end": date(year, 10, 15)}
    for units, values in (({"TERN_1": ("Tern Lake 1", 150)}, season), ({"EGRET_4": ("Egret Bay 4", 120)}, {})):
        nso = _file(demo, units, received, suspension_date=suspended, **values)
        _determine(demo, nso, received + 27 * DAY)
        designate(nso.units.get().resource, demo.act("staff", suspended))

    due = next_report_day(demo.ago(183))
    while due - 45 * DAY <= demo.today:
        status_filings.raise_status_reports(Act(None, demo.act("staff", due - 45 * DAY).at))
        for report in StatusReport.objects.filter(status="due", due_on__lte=demo.today):
            years = [
                {
                    "year": year,
                    "spring_pct": 50 - 5 * n,
                    "summer_pct": 100 - 10 * n,
                    "fall_pct": 60 - 6 * n,
                    "winter_pct": 20 - 2 * n,
                }
                for n, year in enumerate(outlook_years(due))
            ]
            status_filings.file_report(report, demo.act("owner", due - 6 * DAY), lead_days=90, years=years)
        due = next_report_day(due + DAY)

    egret, owner = Resource.objects.get(code="EGRET_4"), demo.act("owner", demo.ago(9))
    back = status_filings.file_change(owner, resource=egret, kind="return", effective_date=demo.month(2), **OFFICER)
    _issue(demo, back, demo.ago(8))
    year, tern = demo.month(8).year, Resource.objects.get(code="TERN_1")
    findings = "Planned work on Elm to Ridge leaves the area short in late April and in October without the unit."
    record_annual_evaluation(demo.act("staff", demo.ago(4)), resource=tern, needed=True, findings=findings)
    status_filings.request_longer_season(
        demo.act("staff", demo.ago(2)),
        resource=tern,
        first_day=max(date(year, 4, 15), demo.today),
        last_day=date(year, 10, 31),
        **{"spring_mw": 155, "summer_mw": 150, "fall_mw": 155, "winter_mw": 160},
    )


def build(demo: Demo) -> None:
    _suspended(demo)
    dates = (demo.ago(110), demo.ago(70), demo.month(3))
    others = {"CYPRESS_1": ("Cypress Creek 1", 180), "CYPRESS_2": ("Cypress Creek 2", 190)}
    cypress = found_needed(demo, "CYPRESS_3", "Cypress Creek 3", 400, *dates, others)
    laurel = found_needed(demo, "LAUREL_2", "Laurel Ridge 2", 300, *dates)
    day = demo.ago(65)
    open_negotiations(demo, laurel, day)
    for rule, unit, reason in (
        (nso_clock.RFP, cypress, "No alternative could be ready in time, so the RFP was waived."),
        (nso_clock.FIRST_BUDGET, laurel, "The budget will follow only if the RFP finds no alternative."),
    ):
        waive_deadline(rule.on(unit).get(), demo.act("staff", day, reason))
    _under_evaluation(demo)
    _draft(demo, {"IBIS_1": ("Ibis Flats 1", 95)}, demo.ago(2), kind="temporary", min_months=12)
    update_designations(Act(None))
