"""Budgets and actual costs on the page of an RMR agreement."""

from decimal import Decimal
from typing import Any, NamedTuple

from django.utils import timezone

from agreements.models.agreements import BINDING
from core.access import Viewer
from core.actions import Action
from core.acts import Act
from core.blocks import Blocks, Buttons, Table, Text
from core.charts import Chart, Series
from core.collections import Ask, href
from core.values import Badge, Link, Money, Month
from protocols.calendar import day_of, month_end
from protocols.exact import cents
from protocols.rmr.costs import Costs
from protocols.rmr.standby_cost import hours_in, with_incentive
from rmr.forms.agreements import ParticularsForm
from rmr.models.actual_costs import CostFiling
from rmr.models.agreements import RmrAgreement, RmrMonth
from rmr.pages.actual_costs import DEVIATIONS
from rmr.pages.agreements import RMR_AGREEMENTS
from rmr.pages.lines import by_category
from rmr.pages.starting import start_link
from rmr.services.approved_budgets import approved_costs, approved_lines
from rmr.services.budget_agreements import edit_particulars
from rmr.services.budget_updates import first_month_to_update, start_update, unfinished_update
from rmr.services.cost_calendar import CostCalendar, laid_over

UPDATING = Action(
    start_update,
    about="This drafts a budget for the rest of the term, from what was last approved for it.",
    when=lambda agreement: first_month_to_update(agreement, Act(None).today) and not unfinished_update(agreement),
)
RMR_AGREEMENTS.actions += [
    Action(edit_particulars, ParticularsForm, "The Standby Cost is worked out again by the rule that you choose."),
    UPDATING,
]


class MonthCosts(NamedTuple):
    terms: RmrMonth
    budget: Costs | None
    filings: list[CostFiling]
    actual: Costs | None
    fuel: Decimal | None


def _months(agreement: RmrAgreement, user: Viewer) -> list[MonthCosts]:
    """Actual costs are all that was verified, timely or not."""
    budget, found = approved_costs(agreement), []
    filings = list(agreement.cost_filings.visible_to(user).exclude(status="withdrawn").prefetch_related("lines"))
    for terms in agreement.unit.months.all():
        if hours_in(terms.month, agreement.start_date, agreement.stop_date):
            own = [each for each in reversed(filings) if each.month == terms.month]
            earning, other, fuel = laid_over(vars(terms), [each for each in own if each.status == "verified"]).values()
            actual = None if earning is None and other is None else Costs(earning or Decimal(0), other or Decimal(0))
            found.append(MonthCosts(terms, budget.get(terms.month), own, actual, fuel))
    return found


def _binding(agreement: RmrAgreement) -> bool:
    return agreement.status in BINDING


def _filing(filing: CostFiling, calendar: CostCalendar) -> Link:
    state = filing.workflow.states[filing.status]
    late = filing.status in ("submitted", "verified") and not calendar.timely(filing, "final")
    remark = "" if not late else ", True-Up only" if calendar.timely(filing, "true-up") else ", too late"
    return Link(Badge(state.label + remark, "waiting" if late else state.tone), href(filing))


@RMR_AGREEMENTS.panel("Budgets and actual costs", order=3)
def cost_filings(agreement: RmrAgreement, user: Viewer) -> Blocks:
    budgets = agreement.budgets.visible_to(user).select_related("resource")
    if (table := Table.of(budgets, "received_at", "effective_month", "status", link=True)).rows:
        yield table
    if not _binding(agreement):
        return
    calendar, today, company = CostCalendar(agreement), day_of(timezone.now()), getattr(user, "participant_id", None)
    rows: list[list[Any]] = []
    for each in _months(agreement, user):
        month = each.terms.month
        if each.filings or min(month_end(month), agreement.stop_date) <= today:
            address = f"/actual-costs/new/?agreement={agreement.pk}&month={month:%Y-%m}"
            lacking = "Entered with the agreement" if each.actual else Link("File", address) if company else "Not filed"
            rows.append(
                [
                    Month(month),
                    [_filing(filing, calendar) for filing in each.filings] or lacking,
                    each.actual and Money(each.actual.eligible),
                    None if each.fuel is None else Money(each.fuel),
                    day_of(calendar.cutoff(month, "final")),
                    day_of(calendar.cutoff(month, "true-up")),
                ]
            )
    columns = ["Month", "Filings", "Verified costs", "Verified fuel", "Due for Final", "Due for True-Up"]
    yield Table(columns, rows, empty="Actual costs are filed after each month of the term.")
    if (
        table := Table.of(agreement.cost_deviations.select_related("agreement"), "granted_until", "status", link=True)
    ).rows:
        yield table
    links = [Link("Budget against actual", href(agreement, "budget-against-actual/"))]
    if company == agreement.qse_id:
        links += start_link(DEVIATIONS, user, agreement=agreement.pk)
    if UPDATING.open_to(user, agreement):
        links.append(Link(UPDATING.title, href(agreement, f"{UPDATING.name}/")))
    yield Buttons(links)


@RMR_AGREEMENTS.view("budget-against-actual", "Budget against actual", when=_binding)
def budget_against_actual(ask: Ask) -> Blocks:
    agreement = ask.record
    found, day = _months(agreement, ask.user), agreement.rules_day
    planned = [each.budget.eligible if each.budget else None for each in found]
    actual = [each.actual.eligible if each.actual else None for each in found]
    if None in planned:
        yield Text(
            "No approved budget covers the whole term. So the Standby Cost stands for the budget, and the actual costs "
            "carry the full incentive, as it does."
        )
        hours = [hours_in(each.terms.month, agreement.start_date, agreement.stop_date) for each in found]
        planned = [each.terms.standby_cost * count for each, count in zip(found, hours, strict=True)]
        actual = [cents(with_incentive(each.actual, day).value) if each.actual else None for each in found]
    labels = [f"{each.terms.month:%b %y}" for each in found]
    series = [Series("Verified actual", actual), Series("Budget", planned, "line")]
    yield Chart("Eligible Costs by month: budget against actual", labels, series, "$")
    amounts: list[list[Any]] = [
        [plan, spent, None if spent is None else spent - (plan or 0), each.budget and each.budget.fuel, each.fuel]
        for each, plan, spent in zip(found, planned, actual, strict=True)
    ]
    yield Table(
        ["Month", "Budget", "Verified actual", "Over budget", "Fuel budget", "Verified fuel"],
        [
            [Month(each.terms.month), *(None if amount is None else Money(amount) for amount in row)]
            for each, row in zip(found, amounts, strict=True)
        ],
        ["Total", *(Money(sum(filter(None, column))) for column in zip(*amounts, strict=True))],
    )
    yield from _by_category(agreement, found)


def _by_category(agreement: RmrAgreement, found: list[MonthCosts]) -> Blocks:
    """Over the months that have both a budget and a verified filing."""
    filed = {each.terms.month: _standing_lines(each.filings) for each in found if each.budget}
    if both := [month for month in filed if filed[month]]:
        planned = approved_lines(agreement)
        budgeted = [(item, item.monthly[month]) for month in both for item in planned[month]]
        yield Text("By category, in the months with verified filings:")
        yield by_category(budgeted, [line for month in both for line in filed[month]], "Verified actual")


def _standing_lines(filings: list[CostFiling]) -> list[Any]:
    lines: list[Any] = []
    for filing in sorted((each for each in filings if each.status == "verified"), key=lambda each: each.sequence):
        kept = [line for line in lines if filing.supplement or line.part not in filing.covers]
        lines = [*kept, *filing.lines.all()]
    return lines
