"""Beat prepares the runs that fall due. People approve and publish them."""

from datetime import timedelta

from django.db.models import Q

from core.acts import Act, writing
from core.jobs import periodic
from core.models.audit import AuditEntry
from core.models.holidays import business_days
from protocols.calendar import DAY, RUN_KINDS, STATEMENT_LAG
from protocols.periods import spans
from settlement.models.runs import Run
from settlement.services.publication import STATEMENTS_DUE
from settlement.services.runs import retry_run, start_run
from settlement.services.slots import UNDER_WAY, Slot, slots

CATCH_UP = 14 * DAY
"""Statements that are overdue by more than this are left to staff, so that loading old agreements starts nothing."""
INPUTS = ("market.", "mra.", "rmr.", "agreements.", "core.participant", "costs.cost", "costs.verifiablecost")


def _inputs_changed_since_it_began(run: Run) -> bool:
    entries = AuditEntry.objects.order_by("-position").values_list("position", flat=True)
    began = entries.filter(subject_type="settlement.run", subject_id=run.pk, action="Began").first() or 0
    inputs = Q(*(("subject_type__startswith", each) for each in INPUTS), _connector=Q.OR)
    return entries.filter(inputs, position__gt=began).exists()


def _prepare(kind: str, waiting: list[Slot], act: Act) -> None:
    """A failed run holds back the rest of its month, and is itself tried again once an input has changed.

    A run that staff have started for these days gets the deadline instead of a second run.
    """
    failed = {slot.run for slot in waiting if slot.run and slot.run.status == "failed" and not slot.run.started_by_id}
    for run in failed:
        if _inputs_changed_since_it_began(run):
            retry_run(run, act)
    held = {run.first_day.replace(day=1) for run in failed}
    due = {
        slot.day: slot.due
        for slot in waiting
        if slot.run is None or (slot.run.started_by_id and slot.run.status in ("failed", "discarded"))
        if slot.due >= act.today - CATCH_UP and slot.day.replace(day=1) not in held
    }
    for slot in waiting:
        if slot.run and slot.run.started_by_id and slot.run.status in UNDER_WAY and slot.due >= act.today - CATCH_UP:
            STATEMENTS_DUE.start(slot.run, act, slot.due)
    for first, last, _ in spans(dict.fromkeys(due)):
        STATEMENTS_DUE.start(start_run(act, run=kind, first_day=first, last_day=last), act, due[first])


@periodic(timedelta(minutes=15))
def prepare_due_runs(act: Act) -> None:
    """A run is prepared on the Business Day before its statements are due, which leaves a day to approve it."""
    with writing():
        horizon = business_days().add(act.today, 1)
        reach = int(STATEMENT_LAG[RUN_KINDS[-1]].on(act.today)) * DAY + 4 * CATCH_UP
        latest = {slot.day: slot for slot in slots(act.today - reach, act.today - DAY) if slot.due <= horizon}
        for kind in RUN_KINDS:
            _prepare(kind, [slot for slot in latest.values() if slot.kind == kind and not slot.done], act)
