"""Proposes a deployment's short Contracted Hours as Misconduct Events (3.14.4.8)."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import Any

from agreements.models.misconduct import UNDECIDED, Misconduct
from agreements.services.misconduct import propose_misconduct, withdraw_case
from core.acts import Act
from core.workflow import transition
from mra.models.events import Event
from mra.services.hours import hour_from
from protocols.refusals import Refused

Row = dict[str, Any]


def cases_of(event: Event) -> list[Misconduct]:
    days = {row["date"] for row in event.figures.get("hours", ())}
    return list(Misconduct.objects.filter(resource=event.mra.resource_id, date__in=days).select_related("resource"))


def unproposed(event: Event, withdrawn_since: datetime | None = None) -> list[Row]:
    """The short hours that no case holds. A case without hours stands for its whole day.

    A withdrawn case holds none, unless it was withdrawn after `withdrawn_since`.
    """
    cases = [
        each
        for each in (cases_of(event) if event.short_hours else [])
        if each.status != "withdrawn" or (withdrawn_since and each.updated_at > withdrawn_since)
    ]
    return [
        row
        for row in event.short_hours
        for hour in [hour_from(row)]
        if not any(each.date == hour.date and hour in (each.hours or [hour]) for each in cases)
    ]


def _evidence(row: Row) -> str:
    delivered = "did not follow its instruction" if row["followed"] is False else f"delivered {row['delivered_mw']} MW"
    return f"{hour_from(row)}: the plan showed {row['planned_mw']} MW, and the MRA {delivered}."


def _propose(event: Event, act: Act, rows: Sequence[Row]) -> list[Misconduct]:
    cases, pair = [], " The figures are those of the co-located pair." if event.colocated_event_id else ""
    for day, members in groupby(rows, lambda row: hour_from(row).date):
        its = list(members)
        evidence = "\n".join([f"{event}.{pair}", *map(_evidence, its)])
        cases.append(
            propose_misconduct(
                act, event.mra.agreement, event.mra.resource, day, map(hour_from, its), evidence, afresh=True
            )
        )
    return cases


def propose_if_clear(event: Event, act: Act) -> None:
    """Staff take the step themselves where readings are missing, or where SCED may have held a Resource down."""
    if event.imported or any(row["missing_readings"] for row in event.figures.get("intervals", ())):
        return
    clear = [row for row in unproposed(event, event.created_at) if event.metered or row["followed"] is False]
    _propose(event, act, [row for row in clear if hour_from(row).date <= act.today])


def withdraw_proposals(event: Event, act: Act) -> None:
    """Withdraw each undecided case that rests on this event alone."""
    own = set(map(hour_from, event.figures.get("hours", ())))
    for case in cases_of(event):
        if case.status in UNDECIDED and case.hours and set(case.hours) <= own:
            withdraw_case(case, act.by_system.because(f"The deployment was cancelled: {act.reason}"))


@transition(Event, "misconduct")
def open_misconduct_case(event: Event, act: Act) -> Misconduct:
    if not (rows := unproposed(event)):
        raise Refused("No hour of this event is short of the plan and without a case.")
    return _propose(event, act, rows)[0]
