"""Recording a deployment or a test. Every step is taken for both MRAs of a co-located pair."""

from datetime import datetime
from decimal import Decimal

from core.acts import Act
from core.audit import save
from core.deadlines import DeadlineRule, lapse_all, move_deadline
from core.mail import notify
from core.values import as_text
from core.workflow import creates, transition
from mra.models.agreements import Mra
from mra.models.events import OPERATOR, Event, measured_together
from mra.services import event_limits as limits
from mra.services.baseline_corrections import check_baselines
from mra.services.baselines import discard_held, withdraw_computed
from mra.services.hours import latest_recall
from mra.services.measurements import measure_event, store_results
from mra.services.shortfalls import withdraw_proposals
from protocols.refusals import Problem, Refused, refuse_if_any

EVENT_REPORT = DeadlineRule("mra-event-report", "3.14.4.6.5(2)", "Issue the event performance report", 45)
RECALL = DeadlineRule("mra-recall", "3.14.4.6.5(6), 3.14.4.7(5)", "Recall the MRA, and record it", 0, "hours")
SHARED = ("day", "issued_at", "instructed_at", "recalled_at", "status")


@creates(OPERATOR)
def record_event(
    act: Act,
    *,
    mra: Mra,
    kind: str = Event.Kind.DEPLOYMENT,
    issued_at: datetime | None = None,
    instructed_at: datetime | None = None,
    recalled_at: datetime | None = None,
    remarks: str = "",
) -> Event:
    """Record an instruction. The steps that have already happened can be given with it."""
    issued_at = issued_at or instructed_at or act.at
    status = "recalled" if recalled_at else "deployed" if instructed_at else "issued"
    times = {"issued_at": issued_at, "instructed_at": instructed_at, "recalled_at": recalled_at}
    events = [Event(mra=each, kind=kind, remarks=remarks, status=status, **times) for each in measured_together(mra)]
    _check(events, act)
    event = save(events[0], act, "Instruction recorded")
    for twin in events[1:]:
        twin.colocated_event = event
        event.colocated_event = save(twin, act, "Instruction recorded")
        save(event, act, "Paired with the co-located MRA's event")
    ask = "It was recorded after its recall." if recalled_at else "Acknowledge it on its page."
    _tell(event, "Instruction", f"{ask} You can fetch it as XML.")
    for each in events if instructed_at else []:
        (_completed if recalled_at else _deployed)(each, act)
    return event


@transition(Event, "confirm")
def confirm_repeat_back(event: Event, act: Act, *, instructed_at: datetime | None = None) -> None:
    event.instructed_at, event.status = instructed_at or act.at, "deployed"
    for each in _step(event, act, "Repeat-back confirmed"):
        _deployed(each, act)


@transition(Event, "recall")
def recall_event(event: Event, act: Act, *, recalled_at: datetime | None = None) -> None:
    event.recalled_at, event.status = recalled_at or act.at, "recalled"
    for each in _step(event, act, "Recalled"):
        _completed(each, act)
    _tell(event, "Recall", f"It was recalled at {as_text(event.recalled_at)}.")


@transition(Event, "correct")
def correct_times(event: Event, act: Act, *, instructed_at: datetime, recalled_at: datetime) -> None:
    """After a review of the time-stamped recording (3.14.4.4(3))."""
    before = event.day
    event.issued_at = min(event.issued_at, instructed_at)
    event.instructed_at, event.recalled_at = instructed_at, recalled_at
    for each in _step(event, act, "Times corrected"):
        store_results(each, act, former_day=before)
        for deadline in EVENT_REPORT.on(each).filter(status="open") if each.day != before else ():
            move_deadline(deadline, act.by_system, due_at=EVENT_REPORT.due(each.day))
        check_baselines(each.mra, act, min(before, each.day), f"The times of {each} were corrected.")
        measure_event.enqueue(each)
    _tell(event, "Corrected times", "Its history shows what changed, and why.")


@transition(Event, "acknowledge")
def acknowledge_event(event: Event, act: Act) -> None:
    event.acknowledged_at = act.at
    if (twin := event.colocated_event) and not twin.acknowledged_at:
        twin.acknowledged_at = act.at
        save(twin, act, "Acknowledged")


@transition(Event, "capacity")
def record_tested_capacity(
    event: Event, act: Act, *, tested_mw: Decimal, tested_adjustment_mw: Decimal | None = None
) -> None:
    """The adjustment is for conditions beyond the Resource's control (3.14.4.7(6))."""
    if tested_adjustment_mw and not act.reason.strip():
        raise Refused(Problem("Say which conditions the adjustment is for.", "reason", "3.14.4.7(6)"))
    if tested_mw < 0 or tested_mw + (tested_adjustment_mw or 0) < 0:
        raise Refused(Problem("The tested capacity cannot be negative, with or without its adjustment.", "tested_mw"))
    event.tested_mw, event.tested_adjustment_mw, event.status = tested_mw, tested_adjustment_mw, "measured"
    store_results(event, act)
    _tell(event, "Test result", "The tested capacity has been recorded.")


@transition(Event, "cancel")
def cancel_event(event: Event, act: Act) -> None:
    event.status = "cancelled"
    if twin := event.colocated_event:
        twin.status = "cancelled"
        save(twin, act, "Cancelled")
    for each in filter(None, (event, twin)):
        lapse_all(each, act)
        withdraw_proposals(each, act)
        discard_held(each, act)
        withdraw_computed(each, act)
        store_results(each, act)
        check_baselines(each.mra, act, each.day, f"{each} was cancelled.")
        if each.kind == Event.Kind.QUALIFICATION:
            limits.require_retest(each, act)
    _tell(event, "Cancellation", "It no longer counts.")


def _check(events: list[Event], act: Act) -> None:
    refuse_if_any(limits.time_problems(events[0], act.at))
    for event in events:
        day = limits.operating_day(event)
        message = f"{event.mra} has no Contracted Hour in the day after {as_text(event.began_at)}."
        limits.IN_HOURS.require(day, message, "issued_at")
        event.day = day or event.day
    refuse_if_any(dict.fromkeys(problem for event in events for problem in limits.limit_problems(event)))


def _step(event: Event, act: Act, done: str) -> list[Event]:
    """Check the event's new times, and give them to its twin. The caller's transition saves the event itself."""
    twins = list(Event.objects.filter(pk=event.colocated_event_id or 0))
    for twin in twins:
        for name in SHARED:
            setattr(twin, name, getattr(event, name))
    _check([event, *twins], act)
    return [event, *(save(twin, act, done) for twin in twins)]


def _deployed(event: Event, act: Act) -> None:
    """Only a recalled event is measured and paid, so a recall that nobody records must not go unnoticed."""
    if due := latest_recall(event):
        RECALL.start(event, act, due)


def _completed(event: Event, act: Act) -> None:
    RECALL.meet(event, act)
    check_baselines(event.mra, act, event.day, f"{event} was recorded.")
    if event.metered:
        EVENT_REPORT.start(event, act, event.day)
    if event.kind == Event.Kind.QUALIFICATION:
        limits.FIRST_TEST.meet(event.mra, act)
    measure_event.enqueue(event)


def _tell(event: Event, subject: str, text: str) -> None:
    names = " and ".join(map(str, measured_together(event.mra)))
    notify(event, event.mra.agreement.qse, f"{subject}: {event.get_kind_display().lower()} of {names}", text)
