from fractions import Fraction
from typing import Any

from core.access import Viewer
from core.actions import Action
from core.blocks import Blocks, Figures, Table
from core.collections import Collection
from protocols.calendar import HOUR
from protocols.exact import rounded
from protocols.rmr.formulas import WINDOW
from rmr.forms import outages as forms
from rmr.models.agreements import RmrAgreement
from rmr.models.outages import PlannedOutage
from rmr.pages.agreements import RMR_AGREEMENTS
from rmr.pages.starting import start_button
from rmr.services import outages
from rmr.services.needs import hours_of_need

OUTAGES = Collection(
    PlannedOutage,
    "planned-outages",
    menu="RMR",
    about="Time off for work on an RMR Unit. ERCOT answers within 30 days, and rejects one only for reliability.",
    empty="No Planned Outages. A unit's owner submits them, starting before the term.",
    key=["unit__resource", "starts_at", "ends_at"],
    columns=["unit__agreement", "work"],
    fields=["estimated_cost", "reliability_need", "alternative_time"],
    search=["unit__resource__code"],
    parent="agreement",
    create=Action(outages.submit_outage, forms.NewOutageForm, label="Submit an outage"),
    actions=[
        Action(outages.approve_outage),
        Action(outages.reject_outage, forms.RejectOutageForm),
        Action(outages.change_outage, forms.OutageForm, "New times go to ERCOT for a new answer."),
        Action(outages.withdraw_outage),
    ],
)


@OUTAGES.panel("What it takes out", order=-1)
def effect(outage: PlannedOutage, user: Viewer) -> Blocks:
    count = -((outage.starts_at - outage.ends_at) // HOUR)
    window = WINDOW.on(outage.agreement.rules_day)
    figures: list[tuple[str, Any, str]] = [
        ("Hours out", count, ""),
        ("Rolling availability (points)", rounded(-100 * min(count / window, Fraction(1)), 2), "at a steady capacity"),
    ]
    if (budget := outage.agreement.budgets.exclude(nso_unit=None).first()) and budget.nso_unit:
        needed = [
            hour for hour in hours_of_need(budget.nso_unit) if outage.starts_at - HOUR < hour.start < outage.ends_at
        ]
        figures.append(("Hours of need among them", len(needed), "as determined for the NSO"))
    yield Figures(figures)


RMR_AGREEMENTS.actions.append(
    Action(
        outages.report_no_outages,
        about="This is the term's outage schedule. You can still submit an outage later.",
        when=lambda agreement: outages.SCHEDULE.on(agreement).filter(status="open").exists(),
    )
)


@RMR_AGREEMENTS.panel("Planned Outages", order=5)
def of_agreement(agreement: RmrAgreement, user: Viewer) -> Blocks:
    found = agreement.unit.outages.all()
    if agreement.status == "executed" or found:
        yield Table.of(found, "work", "estimated_cost", "status", link=True, empty="None has been submitted.")
    if agreement.status == "executed":
        yield from start_button(OUTAGES, user, agreement=agreement.pk)
