from django.utils import timezone

from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Figures, Note, Table, Text
from core.collections import Ask, Collection, Download
from core.values import Badge, Link, Money
from formats.exports import template
from protocols.calendar import day_of
from protocols.rmr.costs import ACTUAL_COSTS
from rmr.forms import actual_costs as forms
from rmr.models.actual_costs import FILED, OPEN, RUNS, CostDeviation, CostFiling, CostLine
from rmr.models.agreements import RmrMonth
from rmr.pages.lines import by_category, how_it_was_read, still_needed
from rmr.pages.starting import start_button
from rmr.services import actual_costs, cost_calendar
from rmr.services.approved_budgets import approved_lines
from rmr.services.cost_calendar import CostCalendar

LINE = (
    Attribute("id", called="line"),
    *CostLine.CLAIM,
    "cost_class",
    Attribute("verified_amount", get=lambda line: line.filing.verified_at and Money(line.allowed), holds=Money | None),
    "finding",
)


def _filing_help(filing: CostFiling | None) -> Blocks:
    yield Text("Type the lines or upload them, in the budget's categories. If no fuel was burned, file a line of zero.")
    yield Buttons([Link("Download the template", "/actual-costs/template.xlsx")])


def _return_help(filing: CostFiling) -> Blocks:
    yield Text("A corrected filing is timely or late by its own submission. You can instead verify a lower amount.")
    calendar = CostCalendar(filing.agreement)
    for run, name in RUNS.items():
        if calendar.timely(filing, run) and (due := calendar.cutoff(filing.month, run)) < timezone.now():
            yield Note(f"The date for the {name}, {day_of(due)}, has passed. A correction needs a deviation.", "bad")


FILINGS = Collection(
    CostFiling,
    "actual-costs",
    menu="RMR",
    about="What each RMR Unit really cost in a month. Only costs that are verified and timely reach a run.",
    empty="No filings yet. After each month of the term, the owner or its QSE files the costs by the 16th.",
    key=["agreement", "month"],
    columns=[
        Attribute("eligible_costs", "Eligible Costs", lambda filing: Money(filing.allowed.eligible), holds=Money),
        Attribute("fuel_costs", "Fuel", lambda filing: Money(filing.allowed.fuel), holds=Money),
        "submitted_at",
    ],
    fields=["supplement", "attested_by", "verified_at"],
    data=[
        Attribute("lines", parts=LINE),
        Attribute("timely_for", get=lambda filing: _timely_for(filing), costly=True, holds=list[str]),
    ],
    search=["agreement__title", "agreement__number"],
    filters=["agreement", "month"],
    prefetch=["lines"],
    parent="agreement",
    create=Action(actual_costs.file_costs, forms.FileCostsForm, _filing_help, label="File a month's costs"),
    actions=[
        Action(actual_costs.submit_filing, about="The time of this submission decides which runs it is timely for."),
        Action(actual_costs.edit_filing, forms.EditFilingForm, _filing_help),
        Action(actual_costs.add_evidence, forms.EvidenceForm, adds=True),
        Action(
            actual_costs.verify_filing,
            forms.VerifyForm,
            "Lower what the evidence does not support. The treatment decides whether a line earns the incentive. "
            "Fuel for warming a boiler or testing the unit counts only if ERCOT approved it in advance.",
        ),
        Action(actual_costs.return_filing, about=_return_help),
        Action(actual_costs.reopen_filing, about="Runs already made do not change. New ones wait for the result."),
        Action(actual_costs.withdraw_filing),
    ],
)


def _timely_for(filing: CostFiling) -> list[str]:
    calendar = CostCalendar(filing.agreement)
    return [run for run in RUNS if calendar.timely(filing, run)]


@FILINGS.list_view("template.xlsx", "Template")
def filing_template(ask: Ask) -> Download:
    return Download("actual-costs.xlsx", template(ACTUAL_COSTS))


@FILINGS.panel("Costs", order=-5)
def filed_costs(filing: CostFiling, user: Viewer) -> Blocks:
    if filing.status in OPEN:
        yield from still_needed("submitted", actual_costs.filing_problems(filing, day_of(timezone.now())))
    yield from how_it_was_read(filing.file_notes)
    costs, claimed = filing.allowed, filing.claimed
    state = "verified" if filing.status == "verified" else "claimed"
    yield Figures(
        [
            ("Earns the incentive", Money(costs.incentive), state),
            ("Earns no incentive", Money(costs.capital + costs.no_incentive), "capital, firm fuel transport"),
            ("Fuel", Money(costs.fuel), state if "fuel" in filing.covers else "not in this filing"),
        ]
    )
    lines, verified = list(filing.lines.all()), filing.verified_at is not None
    rows = [
        [line.item, line.kind, line.reference, Money(line.amount), Money(line.allowed) if verified else None]
        for line in lines
    ]
    sums = [Money(claimed.eligible + claimed.fuel), Money(costs.eligible + costs.fuel) if verified else None]
    yield Table(["Item", "Category", "Reference", "Claimed", "Verified"], rows, ["Total", None, None, *sums])
    if findings := [f"{line.item}: {line.finding}" for line in lines if line.finding]:
        yield Note("ERCOT's findings:", "waiting", findings)


@FILINGS.panel("Against the budget", order=-4)
def against_budget(filing: CostFiling, user: Viewer) -> Blocks:
    if (planned := approved_lines(filing.agreement).get(filing.month)) is not None:
        budgeted = [(item, item.monthly[filing.month]) for item in planned]
        yield by_category(budgeted, filing.lines.all(), "This filing")


@FILINGS.panel("What the runs use", order=-3)
def use_in_runs(filing: CostFiling, user: Viewer) -> Blocks:
    agreement, rows = filing.agreement, []
    calendar = CostCalendar(agreement)
    siblings = list(agreement.cost_filings.filter(month=filing.month, status="verified").prefetch_related("lines"))
    terms = agreement.unit.months.filter(month=filing.month).first() or RmrMonth()
    for run, name in RUNS.items():
        due = calendar.cutoff(filing.month, run)
        timely = Badge("Timely", "good") if calendar.timely(filing, run) else Badge("Late", "bad")
        used = calendar.actuals(vars(terms), siblings, run)
        standby = used["actual_noncapital"] is not None or used["actual_capital"] is not None
        rows.append(
            [
                name,
                f"{day_of(due)}{' (deviation)' if due != calendar.usual(filing.month, run) else ''}",
                timely if filing.status in FILED else None,
                *(
                    Money(amount or 0)
                    if run == "true-up" or amount is not None or (standby and column != "actual_fuel")
                    else "Estimate"
                    for column, amount in used.items()
                ),
            ]
        )
    yield Table(["Run", "Due", "This filing", "Earns the incentive", "Earns none", "Fuel"], rows)
    yield Text("The amounts are those of all the month's verified, timely filings, as a run started now would use.")
    late = filing.status != "withdrawn" and (filing.submitted_at or timezone.now()) > calendar.cutoff(
        filing.month, "final"
    )
    if late and getattr(user, "participant_id", None) == agreement.qse_id:
        yield from start_button(DEVIATIONS, user, agreement=agreement.pk, month=f"{filing.month:%Y-%m}")


DEVIATIONS = Collection(
    CostDeviation,
    "cost-deviations",
    about="Requests to file actual costs after the calendar's date (3.14.1.14).",
    empty="No requests. The unit's QSE makes one when a month's costs cannot be filed in time.",
    key=["agreement", "month", "run"],
    columns=["expected_on", "granted_until"],
    fields=["cause"],
    search=["agreement__title", "agreement__number"],
    filters=["agreement"],
    parent="agreement",
    create=Action(cost_calendar.request_deviation, forms.DeviationForm, label="Ask for a deviation"),
    actions=[
        Action(cost_calendar.grant_deviation, forms.GrantForm, "A Market Notice is drafted for an admin to issue."),
        Action(cost_calendar.deny_deviation, about="The reason goes into a Market Notice."),
    ],
)
