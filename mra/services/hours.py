"""An MRA's Contracted Hours around a moment, and the hours of an event as the engine sees them."""

from datetime import date, datetime
from fractions import Fraction

from mra.models.agreements import Mra
from mra.models.events import Event
from protocols import mra_terms
from protocols.calendar import Hour, day_of, hours_of


def contracted_between(mra: Mra, first_day: date, last_day: date) -> list[Hour]:
    months = [each for each in mra.months.all() if first_day.replace(day=1) <= each.month <= last_day]
    return [hour for month in months for hour in month.hours() if first_day <= hour.date <= last_day]


def contracted_during(mra: Mra, start: datetime, end: datetime) -> list[Hour]:
    return mra_terms.overlapping(contracted_between(mra, day_of(start), day_of(end)), start, end)


def first_month(mra: Mra) -> date:
    """The initial MRA Contracted Month."""
    return next((each.month for each in mra.months.all() if each.hours()), mra.start_date.replace(day=1))


def instructed(event: Event) -> mra_terms.Event:
    """A recalled event with its instructed hours. In the test before the term, any hour of its day counts."""
    assert event.instructed_at and event.recalled_at
    times = event.instructed_at, event.recalled_at
    if event.kind == Event.Kind.QUALIFICATION:
        hours = mra_terms.overlapping(list(hours_of(day_of(event.instructed_at))), *times)
    else:
        hours = contracted_during(event.mra, *times)
    kept = [hour for hour in hours if hour.date == hours[0].date] if event.metered else hours
    return mra_terms.Event(event.kind, *times, tuple(kept))


def period(event: Event) -> list[mra_terms.Span]:
    """The deployment period, from the end of the ramp to the recall."""
    return instructed(event).period(Fraction(event.ramp_minutes))
