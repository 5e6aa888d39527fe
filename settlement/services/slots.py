"""When each Operating Day's statements fall due, and how far each has come."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from agreements.models.agreements import Agreement, binding_between
from core.models.holidays import business_days
from protocols.calendar import RUN_KINDS, days
from settlement.models.runs import PublishedDay, Run

UNDER_WAY = ("queued", "running", "calculated", "approved")


@dataclass(frozen=True)
class Slot:
    """One statement of one Operating Day. `run` is the latest that was published, or else the latest that was tried.

    It is `done` once this kind or a later one is published.
    """

    day: date
    kind: str
    due: date
    run: Run | None
    done: bool


def contracted_days(first_day: date, last_day: date) -> list[date]:
    terms = Agreement.objects.filter(binding_between(first_day, last_day)).values_list("start_date", "stop_date")
    return sorted({day for start, stop in set(terms) for day in days(max(start, first_day), min(stop, last_day))})


def slots(first_day: date, last_day: date) -> Iterator[Slot]:
    """For the days on which some agreement is in its term."""
    calendar = business_days()
    tried: dict[tuple[date, str], Run] = {}
    runs = Run.objects.filter(first_day__lte=last_day, last_day__gte=first_day).defer("case", "warnings", "problems")
    for run in sorted(runs, key=lambda run: (run.status == "published", run.status in UNDER_WAY, run.pk)):
        tried |= {(day, run.run): run for day in days(run.first_day, run.last_day)}
    published = set(PublishedDay.objects.filter(date__range=(first_day, last_day)).values_list("date", "run__run"))
    for day in contracted_days(first_day, last_day):
        for index, kind in enumerate(RUN_KINDS):
            done = any((day, later) in published for later in RUN_KINDS[index:])
            yield Slot(day, kind, calendar.statement_date(day, kind), tried.get((day, kind)), done)
