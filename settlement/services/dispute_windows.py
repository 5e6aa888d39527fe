"""Until when a statement or an invoice can be disputed (9.14)."""

from collections.abc import Mapping
from datetime import date, datetime

from django.db.models import Q, QuerySet

from core.models.holidays import business_days
from protocols.calendar import DAY, STATEMENT_LAG, day_of, day_start, days
from protocols.parameters import ALWAYS, Parameter
from protocols.periods import period_text
from settlement.models.invoices import Invoice
from settlement.models.runs import Run
from settlement.services.published import published_kinds

DISPUTE_PAUSE = Parameter(
    "DISPUTE_PAUSE", "Time before a True-Up without disputes", "9.14", "Business Days", {ALWAYS: 20}
)
DISPUTE_WINDOW = Parameter(
    "DISPUTE_WINDOW", "Time to dispute a True-Up or an invoice", "9.14", "Business Days", {ALWAYS: 10}
)


def last_day_to_dispute(issued: date) -> date:
    """For a True-Up or an invoice."""
    return business_days().add(issued, int(DISPUTE_WINDOW.on(issued)))


def issued_in_time(today: date) -> datetime:
    """A True-Up or an invoice that was issued before this can no longer be disputed."""
    return day_start(business_days().add(today, -int(DISPUTE_WINDOW.on(today))))


def runs_in_time(today: date) -> QuerySet[Run]:
    """The published runs that are recent, or whose last day's pause has not begun."""
    pause_ends = business_days().add(today, int(DISPUTE_PAUSE.on(today)))
    oldest = pause_ends - int(STATEMENT_LAG[Run.Kind.TRUE_UP].on(today)) * DAY
    before_the_pause = Q(last_day__gt=oldest) & ~Q(run=Run.Kind.TRUE_UP)
    return Run.objects.filter(before_the_pause | Q(published_at__gte=issued_in_time(today)), status="published")


def closing_days(run: Run, today: date) -> dict[date, date]:
    """The Operating Days of a published run that the calendar leaves open today, each with its last day to dispute.

    A statement that came out late has 10 Business Days like a True-Up, once the True-Up's date has passed.
    """
    assert run.published_at
    calendar, window, found = business_days(), last_day_to_dispute(day_of(run.published_at)), {}
    for day in days(run.first_day, run.last_day):
        due = calendar.statement_date(day, Run.Kind.TRUE_UP)
        late = run.run == Run.Kind.TRUE_UP or today > due
        found[day] = window if late else calendar.add(due, -int(DISPUTE_PAUSE.on(day))) - DAY
    return {day: last for day, last in found.items() if today <= last}


def trued_up(run: Run) -> set[date]:
    """The days of an Initial or Final whose True-Up has taken its place."""
    kinds = published_kinds(run.first_day, run.last_day)
    return {day for day, kind in kinds.items() if kind == Run.Kind.TRUE_UP != run.run}


def open_days(run: Run, today: date) -> dict[date, date]:
    """The days of a run's statements that can be disputed today, each with its last day."""
    if run.status != "published":
        return {}
    replaced = trued_up(run)
    return {day: last for day, last in closing_days(run, today).items() if day not in replaced}


def invoice_closing_day(invoice: Invoice, today: date) -> date | None:
    """Its last day to dispute, or None if it cannot be disputed today. It closes no later than its statement."""
    last = last_day_to_dispute(day_of(invoice.issued_at))
    if invoice.statement:
        last = min(last, max(open_days(invoice.statement.run, today).values(), default=date.min))
    return last if today <= last and invoice.status != "cancelled" else None


def closing_text(closing: Mapping[date, date]) -> str:
    if not closing:
        return "The time to dispute this statement has passed."
    first, last = min(closing), max(closing)
    if closing[first] == closing[last]:
        return f"Disputes of {period_text(first, last)} are accepted through {closing[first]}."
    return (
        f"Disputes are accepted through {closing[first]} for {period_text(first, first)}, "
        f"and day by day through {closing[last]} for {period_text(last, last)}."
    )
