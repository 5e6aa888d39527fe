"""an awarded RFP, one in evaluation, and an open one with sealed offers"""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from core.acts import Act
from core.deadlines import waive_deadline
from core.files import receive
from core.services.people import add_participant
from market.models.resources import Resource, Site
from market.services.resources import add_resource, edit_site
from mra.models.evaluations import RMR_UNIT
from mra.models.offers import Offer
from mra.models.rfps import Rfp
from mra.offer_sheets import needed_months
from mra.services import awards, offers, rfps
from mra.services.authorizations import file_authorization
from mra.services.evaluations import evaluate_offers
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.nsos import board_decides
from mustrun.demo.jobs import do_jobs
from protocols.calendar import DAY, day_start
from rmr.models.nsos import NsoUnit
from rmr.services import nso_clock
from rmr.services.needs import shift_factors

ORDER = 45
FUEL_QUESTION = "How many hours can it run on the fuel or stored cooling that it has on site?"
# QSE, kind, MW, sites, Standby Price, shift factor
AWARDED = {
    "MAPLE_GENSETS": ("qse-alder", "other_generation", 6, 1, "31.00", "-0.30"),
    "MAPLE_COLD": ("qse-alder", "demand_response", 24, 12, "17.50", "-0.30"),
    "WILLOW_CT": ("qse-birch", "generation_resource", 25, 0, "21.00", "-0.24"),
    "ASPEN_HOMES": ("qse-birch", "demand_response", 20, 40, "33.00", "-0.28"),
    "HAZEL_PUMPS": ("qse-alder", "demand_response", 8, 2, "12.00", "0.02"),
}
SEALED = {
    "JUNIPER_STORES": ("qse-alder", "demand_response", 18, 30, "16.25", ""),
    "POPLAR_ENGINES": ("qse-birch", "other_generation", 22, 2, "19.00", ""),
}
WEIGHED = {
    "SAGE_BATTERY": ("qse-birch", "generation_resource", 30, 0, "13.00", "-0.40"),
    "TUPELO_SCHOOLS": ("qse-alder", "demand_response", 12, 8, "15.50", "-0.35"),
    "LINDEN_CT": ("qse-alder", "generation_resource", 28, 0, "24.00", "-0.42"),
}
ASSUMED = {"events_per_month": 1, "hours_per_event": 4, "fuel_price": Decimal("3.2"), "energy_price": 30}


def _at_three(day: date) -> datetime:
    return day_start(day) + timedelta(hours=15)


def _unit(demo: Demo, act: Act, name: str, mw: int) -> Resource:
    owned = {"qse": demo.companies["QBIRCH"], "owner": demo.companies["BAYOUGEN"], "capacity_mw": mw}
    return add_resource(act, code=f"{name.upper()}_1", name=f"{name} unit 1", kind="generation_resource", **owned)


def _offer(demo: Demo, rfp: Rfp, day: date, code: str, noie: str | None = None, **more: Any) -> Offer:
    listed = AWARDED | SEALED | WEIGHED
    (user, kind, mw, count, price, _), number = listed[code], list(listed).index(code)
    act, generates = demo.act(user, day), kind != "demand_response"
    terms = {"capacity_mw": mw, "target_availability_pct": 95, "standby_price": Decimal(price)}
    capex = {"capex": Decimal(5000)} if "capital_items" in more else {}
    sites = [
        {"site": f"100000{number + 1:02}{n:09}", "capacity_mw": Decimal(mw) / count, "noie": noie} for n in range(count)
    ]
    burns = generates and "storage_mwh" not in more
    offer = offers.draft_offer(
        act,
        rfp=rfp,
        code=code,
        kind=kind,
        description=f"{code.replace('_', ' ').title()}, near the {rfp.constraints()[0]} line.",
        metering="advanced" if count else "eps",
        testing_on=rfp.start_date - 21 * DAY,
        temporal_constraints="At most six hours a day, with two hours between runs.",
        weather_sensitive=None if generates else False,
        settlement_point=data.HUB if generates else "",
        ramp_minutes=30,
        event_price=1200,
        **({"heat_rate": Decimal("10.4")} if burns else {"variable_price": 150}),
        months=[row | terms | capex for row in needed_months(rfp)],
        sites=sites,
        answers=dict.fromkeys(rfp.asked, "Twelve hours."),
        **dict.fromkeys(Offer.ATTESTATIONS, True),
        **more,
    )
    offers.submit_offer(offer, act)
    return offer


def _awarded(demo: Demo) -> None:
    """Both winners have yet to sign, so no agreement is announced or public."""
    unit, act = NsoUnit.objects.get(resource__code="LAUREL_2"), demo.act("staff", demo.ago(64))
    rfp = rfps.draft_rfp(
        act,
        nso_unit=unit,
        description="Without Laurel 2, the Elm to Ridge line overloads on weekday afternoons.",
        offers_due_at=_at_three(demo.ago(34)),
        **rfps.from_need(unit),
    )
    rfps.issue_rfp(rfp, act)
    day, budget = demo.ago(40), Decimal(5000 * len(needed_months(rfp)))
    item = {"description": "Transfer switches and telemetry", "cost": budget, "life_years": 10, "macrs_class": 7}
    generator = _offer(demo, rfp, day, "MAPLE_GENSETS", capital_items=[item])
    _offer(demo, rfp, day, "MAPLE_COLD", colocated_with=generator, conditional=True)
    for code in list(AWARDED)[2:]:
        _offer(demo, rfp, day, code)

    act, (constraint,) = demo.act("staff", demo.ago(30)), rfp.constraints()
    offers.approve_capital(generator, act)
    factors = {code: Decimal(row[-1]) for code, row in AWARDED.items()} | {RMR_UNIT: shift_factors(unit)[constraint]}
    line = {"name": "Reconductor Elm to Ridge", "cost": Decimal(4_200_000), "relief_mw": Decimal(60)}
    evaluation = evaluate_offers(
        rfp,
        act,
        **ASSUMED,
        rmr_capacity_mw=unit.max_mw,
        rmr_eligible_cost=5_400_000,
        rmr_capital_cost=600_000,
        rmr_heat_rate=Decimal("11.5"),
        rmr_startup_fuel_mmbtu=900,
        shift_factors=[{"candidate": name, "constraint": constraint, "shift_factor": n} for name, n in factors.items()],
        transmission=[line | {"constraint": constraint, "ready_on": rfp.start_date + 200 * DAY}],
    )
    do_jobs()
    evaluation.refresh_from_db()
    chosen, act = evaluation.choice["keys"], demo.act("staff", demo.ago(12))
    awards.recommend_award(evaluation, demo.act("staff", demo.ago(26)), chosen=chosen)
    board_decides(demo, unit, "mra", act.today)
    awards.record_award(evaluation, act, chosen=chosen, decided_on=act.today, board_resolution="Item 7")
    for pair in rfp.offers.filter(code__startswith="MAPLE"):
        for site in Site.objects.filter(code__in=pair.sites()["site"].to_list()):
            edit_site(site, demo.act("staff", demo.ago(11)), premise="Maple cold store")


def _in_evaluation(demo: Demo) -> None:
    """It was amended, and has a battery and sites in a NOIE's territory. Staff have yet to recommend."""
    act, start = demo.act("staff", demo.ago(45)), demo.month(4)
    need = {"constraint": "Mill Creek 138 kV", "month": start, "last_month": demo.month(7), "days": "Mon-Fri"}
    need |= {"hours_ending": "16-20", "relief_mw": 11}
    rfp = rfps.draft_rfp(
        act,
        title="Alternatives to REDBUD_1",
        description="Without Redbud 1, the Mill Creek line overloads after the loss of its parallel circuit.",
        resource=_unit(demo, act, "Redbud", 90),
        start_date=start,
        stop_date=demo.month(8) - DAY,
        needs=[need],
        offers_due_at=_at_three(demo.ago(6)),
    )
    rfps.issue_rfp(rfp, act)
    noie = add_participant(
        demo.act("admin", demo.ago(40)), code="ELMCITY", name="Elm City Utilities", kind="tdsp", noie=True
    )
    letter = receive("authorization.txt", b"Alder Energy Services may represent our customers' sites as MRAs.")
    signed: dict[str, Any] = {"signed_by": "General manager", "signed_on": demo.ago(33), "letter": letter}
    file_authorization(demo.act("qse-alder", demo.ago(31)), noie=noie, **signed)
    early = _offer(demo, rfp, demo.ago(27), "TUPELO_SCHOOLS", noie.code)
    rfps.amend_rfp(
        rfp, demo.act("staff", demo.ago(21), "The load forecast has risen."), needs=[need | {"relief_mw": 12}]
    )
    offers.confirm_offer(early, demo.act("qse-alder", demo.ago(19)))
    _offer(demo, rfp, demo.ago(10), "SAGE_BATTERY", storage_mwh=120)
    _offer(demo, rfp, demo.ago(7), "LINDEN_CT")
    factors = [
        {"candidate": code, "constraint": need["constraint"], "shift_factor": Decimal(row[-1])}
        for code, row in WEIGHED.items()
    ]
    factors.append({"candidate": RMR_UNIT, "constraint": need["constraint"], "shift_factor": Decimal("-0.3")})
    unit = {"rmr_capacity_mw": 90, "rmr_eligible_cost": 950_000, "rmr_heat_rate": 12, "rmr_startup_fuel_mmbtu": 400}
    evaluate_offers(rfp, demo.act("staff", demo.ago(2)), **ASSUMED, **unit, shift_factors=factors)
    do_jobs()


def _open(demo: Demo) -> None:
    act, start, last = demo.act("staff", demo.ago(12)), demo.month(5), demo.month(10)
    need = {"constraint": "Oak Bend 138 kV", "month": start, "last_month": last, "days": "Mon-Fri"}
    due = {"questions": 14, "review": 10, "offers": 28}
    rfp = rfps.draft_rfp(
        act,
        title="Alternatives to SUMAC_1",
        description="Until a second transformer is in service, the Oak Bend line needs relief at the evening peak.",
        resource=_unit(demo, act, "Sumac", 120),
        start_date=start,
        stop_date=demo.month(11) - DAY,
        extra_questions=FUEL_QUESTION,
        needs=[
            need | {"hours_ending": "15-20", "relief_mw": 6},
            need | {"month": demo.month(7), "last_month": demo.month(8), "hours_ending": "17-19", "relief_mw": 9},
        ],
        **{f"{name}_due_at": _at_three(demo.ago(-days)) for name, days in due.items()},
    )
    rfps.issue_rfp(rfp, act)
    text = "May an offer cover only some of the months?"
    question = rfps.ask_question(demo.act("qse-birch", demo.ago(9)), rfp=rfp, text=text)
    answer = "Yes. Its relief counts in the months and hours that it offers."
    rfps.answer_question(question, demo.act("staff", demo.ago(8)), wording=text, answer=answer)
    rfps.ask_question(demo.act("qse-alder", demo.ago(1)), rfp=rfp, text="Are holidays on weekdays Contracted Hours?")
    for days, code in enumerate(SEALED, 3):
        _offer(demo, rfp, demo.ago(days), code)


def build(demo: Demo) -> None:
    _awarded(demo)
    _in_evaluation(demo)
    _open(demo)
    for deadline in nso_clock.RFP.on(NsoUnit.objects.get(resource__code="CYPRESS_3")).filter(status="open"):
        waive_deadline(deadline, demo.act("staff", demo.ago(62), "The PUCT waived the RFP for this unit."))
