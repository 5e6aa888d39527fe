"""An MRA's Contracted Hours around a moment, and the hours of an event as the engine sees them."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypedDict

from mra.models.agreements import Mra
from mra.models.events import Event
from protocols.calendar import Hour, day_of, hours_of
from protocols.mra import terms as mra_terms
from protocols.mra.delivery import LONGEST_TEST


class HourRow(TypedDict):
    date: date
    hour_ending: int
    repeated: bool


def contracted_between(mra: Mra, first_day: date, last_day: date) -> list[Hour]:
    months = [each for each in mra.months.all() if first_day.replace(day=1) <= each.month <= last_day]
    return [hour for month in months for hour in month.hours() if first_day <= hour.date <= last_day]


def contracted_during(mra: Mra, start: datetime, end: datetime) -> list[Hour]:
    return mra_terms.overlapping(contracted_between(mra, day_of(start), day_of(end)), start, end)


def capacity_from(mra: Mra, day: date) -> Decimal | None:
    """The contracted capacity of that day's month, or else of the next Contracted Month."""
    terms = mra.months.filter(month__gte=day.replace(day=1)).first()
    return terms.capacity_mw if terms else None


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


def delivery_begins(event: Event) -> datetime:
    """The end of the ramp, or the start of the Contracted Hours if that is later (3.14.4.6.5(1)(b))."""
    ramped = event.began_at + timedelta(seconds=float(60 * event.ramp_minutes))
    hours = [] if event.kind == Event.Kind.QUALIFICATION else contracted_between(event.mra, event.day, event.day)
    return max(ramped, next((hour.start for hour in hours if hour.end > ramped), ramped))


def latest_recall(event: Event) -> datetime | None:
    """The end of a test's hour, or of a metered MRA's day. A Generation Resource may stay deployed for days."""
    if event.kind != Event.Kind.DEPLOYMENT:
        return delivery_begins(event) + timedelta(minutes=int(LONGEST_TEST.on(event.day)))
    hours = contracted_between(event.mra, event.day, event.day)
    return hours[-1].end if hours and event.metered else None


def hour_row(hour: Hour) -> dict[str, Any]:
    """An hour as stored figures hold it. `hour_from` reads it back."""
    return hour._asdict() | {"date": hour.date.isoformat()}


def hour_from(row: dict[str, Any]) -> Hour:
    return Hour(date.fromisoformat(row["date"]), row["hour_ending"], row["repeated"])
