"""Charging ERCOT's RMR expenses to load (6.6.6.6(2))."""

from datetime import date, datetime, timedelta

from django.db.models import QuerySet

from core.acts import Act, writing
from core.deadlines import DeadlineRule
from core.jobs import periodic
from core.models.holidays import business_days
from protocols.calendar import month_end
from protocols.refusals import Problem, Refused
from rmr.models.review_expenses import ReviewExpense
from settlement.models.miscellaneous import LIVE, InvoiceSet
from settlement.models.runs import Run
from settlement.services.miscellaneous import AFTER_CANCELLING, AFTER_ISSUE, prepare_allocation, raise_again
from settlement.services.publication import AFTER_PUBLICATION
from settlement.services.published import first_true_up
from settlement.services.slots import contracted_days

EXPENSES_DUE = DeadlineRule("expense-invoice", "6.6.6.6(2)", "Issue the Invoice for RMR expenses", 30)


def unbilled(stages: tuple[str, ...] = LIVE) -> QuerySet[ReviewExpense]:
    """The recorded expenses that are in no set at one of these stages."""
    bases = InvoiceSet.objects.filter(kind=InvoiceSet.Kind.EXPENSES, status__in=stages).values_list("basis", flat=True)
    taken = [pk for basis in bases for pk in basis["expenses"]]
    return ReviewExpense.objects.filter(status="recorded").exclude(pk__in=taken).select_related("resource", "agreement")


def expenses_of(group: InvoiceSet) -> QuerySet[ReviewExpense]:
    return ReviewExpense.objects.filter(pk__in=group.basis.get("expenses", [])).select_related("resource")


def prepare_expenses(act: Act, expense: ReviewExpense, explanation: str = "") -> InvoiceSet:
    """One set for all the unbilled expenses of its month and agreement, or of its unit if no agreement was made."""
    month = expense.month
    found = list(unbilled().filter(resource=expense.resource_id, agreement=expense.agreement_id, month=month))
    if not found:
        raise Refused(Problem("The expenses of that month are void, or already in a set.", "expense"))
    amount = f"{-sum(each.amount for each in found):.2f}"
    return prepare_allocation(
        act,
        kind=InvoiceSet.Kind.EXPENSES,
        title=f"RMR expenses of {month:%B %Y}, {expense.agreement or expense.resource.code}"[:200],
        explanation=explanation,
        agreement=expense.agreement,
        month=month,
        basis={
            "charge": "RMROEIAMT",
            "amount": amount,
            "capital": "0",
            "term_months": 1,
            "months": {str(month): amount},
            "expenses": [each.pk for each in found],
        },
    )


def _clock_starts(month: date, today: date) -> date | datetime | None:
    """The True-Up of the month's last day. Where no agreement calls for one, the day on which it would be due."""
    last = month_end(month)
    if run := first_true_up(last):
        return run.published_at or today
    due = business_days().statement_date(last, Run.Kind.TRUE_UP)
    return due if due <= today and not contracted_days(last, last) else None


@periodic(timedelta(hours=1))
def watch_expenses(act: Act) -> None:
    with writing():
        for expense in unbilled(("issued",)):
            if start := _clock_starts(expense.month, act.today):
                EXPENSES_DUE.start(expense, act, start)
        for expense in ReviewExpense.objects.filter(status="void"):
            EXPENSES_DUE.lapse(expense, act)


def _after_issue(group: InvoiceSet, act: Act) -> None:
    for expense in expenses_of(group):
        if expense.status != "recorded":
            raise Refused(f"{expense} has been voided. Discard this set, and prepare another.")
        EXPENSES_DUE.meet(expense, act)


def _after_cancelling(group: InvoiceSet, act: Act) -> None:
    for expense in expenses_of(group).filter(status="recorded"):
        raise_again(EXPENSES_DUE, expense, _clock_starts(expense.month, act.today), act)


AFTER_ISSUE[InvoiceSet.Kind.EXPENSES] = _after_issue
AFTER_CANCELLING[InvoiceSet.Kind.EXPENSES] = _after_cancelling
AFTER_PUBLICATION.append(lambda run, act: watch_expenses(act.by_system))
