"""tests, outages, misconduct, breaches and amendments during the terms"""

from datetime import date
from decimal import Decimal

from agreements.models.agreements import Agreement
from agreements.models.changes import Amendment
from agreements.services import amendments, assignments, breaches, misconduct, terminations, terms
from agreements.services.legal_texts import load_legal_text
from mra.models.agreements import Mra
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.rmr_unit import CAPACITY_MW, UNIT, is_instructed
from mustrun.demo.jobs import do_jobs, render_pdfs
from protocols.calendar import DAY, hours, month_end
from protocols.settlement import case
from rmr.models.agreements import RmrUnit

ORDER = 40


def _failed_starts(demo: Demo, agreement: Agreement) -> None:
    """Corrected meter data shows two missed starts, and the product proposes the cases."""
    days: list[date] = [demo.month(month).replace(day=22) for month in (-3, -1)]
    missed = [hour for day in days for hour in hours(day, day) if is_instructed(hour) and hour.hour_ending < 17]
    rows = data.quarterly(missed, lambda hour, n: {"resource": UNIT, "mwh": 0})
    data.upload(demo, case.GENERATION, "bayou-5-generation-corrected.csv", rows)
    ahead = data.hourly(demo.today, demo.ago(-6), lambda hour: {"unit": UNIT, "available": True, "hsl_mw": CAPACITY_MW})
    data.upload(demo, case.RMR_HOURS, "bayou-5-cop-this-week.csv", ahead)
    do_jobs()
    older, newer = (agreement.misconduct.get(date=day) for day in days)
    misconduct.respond(older, demo.act("owner"), response="A feedwater pump tripped during startup, without warning.")
    misconduct.excuse(older, demo.act("staff"), decision="The plant's logs show that the fault could not be foreseen.")
    misconduct.respond(newer, demo.act("owner"), response="The igniters failed. They had been unreliable that week.")


def _breaches(demo: Demo, agreement: Agreement) -> None:
    cured = breaches.give_notice_of_breach(
        agreement,
        demo.act("staff", demo.ago(70)),
        occurred_on=demo.ago(72),
        description="The COP was not revised within an hour of a derate.",
    )
    breaches.begin_cure(cured, demo.act("owner", demo.ago(69)), cure_plan="Retraining the control room.")
    breaches.report_cure(
        cured, demo.act("owner", demo.ago(60)), cure_report="A derate now raises an alarm at the QSE's desk."
    )
    breaches.accept_cure(cured, demo.act("staff", demo.ago(59)))
    open_ = breaches.give_notice_of_breach(
        agreement,
        demo.act("staff", demo.ago(3)),
        occurred_on=demo.ago(8),
        description="ERCOT was not told that the unit is nearing its emissions limit.",
    )
    breaches.begin_cure(open_, demo.act("owner", demo.ago(2)), cure_plan="Compiling the emissions record for the term.")


def _amendments(demo: Demo, agreement: Agreement) -> None:
    def propose(
        under: Agreement, by: str, days_ago: int, term: str, value: str, month: int, **values: object
    ) -> Amendment:
        change = {"term": term, "value": value, "first_month": demo.month(month)}
        return amendments.propose_amendment(under, demo.act(by, demo.ago(days_ago)), changes=[change], **values)

    purpose = "ERCOT rejected the spare rotor in the budget update, so the target is lower from then on."
    done = propose(agreement, "staff", 30, "target_availability_pct", "88", 3, kind="budget", purpose=purpose)
    amendments.send_amendment_for_signature(done, demo.act("staff", demo.ago(28)))
    render_pdfs(done)
    amendments.sign_amendment(done, demo.act("owner", demo.ago(27)), name="Demo owner", title="Plant manager")
    amendments.sign_amendment_for_ercot(done, demo.act("admin", demo.ago(26)), name="Demo admin", title="Officer")
    amendments.post_amendment(done, demo.act("staff", demo.ago(24)))
    burners = {"description": "Low-NOx burners", "cost": Decimal(1_200_000), "life_years": 15, "macrs_class": 15}
    purpose = "A new air permit requires low-NOx burners, which cost 6 MW of capacity."
    equipment = propose(
        agreement, "owner", 9, "capacity_mw", "374", 6, kind="equipment", purpose=purpose, capital_items=[burners]
    )
    amendments.send_amendment_for_signature(equipment, demo.act("staff", demo.ago(2)))
    engines = Mra.objects.get(resource__code="FIR_ENGINES", agreement__signed_outside=True)
    purpose = "The local peak has moved an hour later."
    propose(engines.agreement, "staff", 4, "hours_ending", "15-20", 5, resource=engines.resource, purpose=purpose)


def _storm(demo: Demo, agreement: Agreement) -> None:
    claim = breaches.claim_force_majeure(
        agreement,
        demo.act("owner", demo.ago(44)),
        began_on=demo.ago(46),
        aware_on=demo.ago(46),
        particulars="A flood closed the plant's road and cut its data link.",
        obligations="COPs could be revised only by telephone. A satellite link is being set up.",
    )
    breaches.accept_claim(claim, demo.act("staff", demo.ago(42)))
    breaches.report_end(claim, demo.act("owner", demo.ago(40)), ended_on=demo.ago(41))


def _other_changes(demo: Demo, agreement: Agreement) -> None:
    """None of them changes a day that the demo settles."""
    act, loan = demo.act("owner", demo.ago(90)), "To a lender, as security for the plant's loan."
    assignments.request_assignment(agreement, act, basis="collateral", effective_on=act.today, particulars=loan)
    alder, birch = (
        Mra.objects.filter(resource__code=code).earliest("id").agreement for code in ("ASH_RETAIL", "FIR_ENGINES")
    )
    need = "The new transformer at Elm arrives a month late."
    terms.extend_agreement(
        alder, demo.act("staff", demo.ago(15)), stop_date=month_end(alder.stop_date + DAY), need=need
    )
    terminations.terminate(
        birch,
        demo.act("qse-birch", demo.ago(1)),
        ground="mutual",
        last_day=birch.stop_date.replace(day=1) - DAY,
        explanation="The site's lease ends a month before the term does.",
    )


def _legal_text(demo: Demo) -> None:
    body = (
        "This text stands in for the operative one, which an admin loads in its place.\n\n"
        "{{ participant }} keeps {{ resources }} available from {{ start_date }} through {{ stop_date }}."
    )
    load_legal_text(demo.act("admin", demo.month(-12)), service="mra", title="Sample terms", body=body)


def build(demo: Demo) -> None:
    unit = RmrUnit.objects.get(resource__code=UNIT, agreement__status="executed")
    for part in (_failed_starts, _storm, _breaches, _amendments, _other_changes):
        part(demo, unit.agreement)
    _legal_text(demo)
