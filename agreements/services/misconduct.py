"""Misconduct Events: proposed, answered and decided (3.14.4.8, and section 9(B) of the RMR agreement)."""

from collections.abc import Iterable, Sequence
from datetime import date

from agreements.keepers import keeper_of
from agreements.models.agreements import BINDING, Agreement, binding_between, covering
from agreements.models.breaches import Breach
from agreements.models.misconduct import UNDECIDED, Misconduct
from agreements.papers.letters import misconduct_decision
from agreements.services.breaches import automatic_default, standing, withdraw_breach
from agreements.services.hooks import followed_by, tell_parties
from core.access import STAFF
from core.acts import Act, writing
from core.audit import save
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.values import as_text
from core.workflow import creates, transition
from market.models.resources import Resource
from protocols.agreement_terms import DEFAULT_EVENTS
from protocols.calendar import HOUR, Hour, hours_of
from protocols.refusals import Check, Problem, Refused

GROUND = Check("misconduct-ground", "3.14.4.8(4)", "An MRA is excused only where availability was not misreported")


def contiguous(hours: Sequence[Hour]) -> list[list[Hour]]:
    """Hours in order, as unbroken runs."""
    runs: list[list[Hour]] = []
    for hour in hours:
        if runs and runs[-1][-1].start + HOUR == hour.start:
            runs[-1].append(hour)
        else:
            runs.append([hour])
    return runs


def propose_misconduct(
    act: Act,
    agreement: Agreement,
    resource: Resource,
    day: date,
    hours: Iterable[Hour | int],
    evidence: str,
    *,
    committed: Iterable[Hour] = (),
    afresh: bool = False,
) -> Misconduct:
    """Open a case for those hours, or hours ending. The caller has checked access.

    It is safe to repeat: an hour is in one case only, and new hours join the day's undecided case. With `afresh`, the
    hours of withdrawn cases can be proposed again. An MRA has an event for each hour. An RMR Unit has one for each
    unbroken run of hours, in which the day's RUC-`committed` hours leave no gap.
    """
    wanted = {hour if isinstance(hour, Hour) else Hour(day, hour) for hour in hours}
    if not wanted or not wanted <= set(hours_of(day)):
        raise Refused(Problem(f"Give one or more of the hours of {day}.", "hours_ending"))
    if agreement.status not in BINDING or not agreement.start_date <= day <= min(agreement.stop_date, act.today):
        raise Refused(Problem(f"{day} is not a day of the term of {agreement} so far.", "date"))
    if resource not in agreement.resources():
        raise Refused(Problem(f"{resource} is not under {agreement}.", "resource"))
    with writing():
        cases = list(Misconduct.objects.filter(resource=resource, date=day))
        live = [each for each in cases if each.status != "withdrawn"]
        for each in live if afresh else cases:
            wanted -= set(each.hours or hours_of(day))
            if not wanted:
                return each
        new = Misconduct(agreement=agreement, resource=resource, date=day, events=0)
        case = next((each for each in cases if each.status in UNDECIDED), new)
        every = sorted(wanted | set(case.hours))
        case.hour_keys = [[hour.hour_ending, hour.repeated] for hour in every]
        decided = [each for each in live if each is not case]
        of_day = {*every, *(hour for each in decided for hour in each.hours)}
        blocks = [block for block in contiguous(sorted({*of_day, *committed})) if of_day.intersection(block)]
        events = len(blocks if agreement.service == "rmr" else of_day)
        case.events = max(0, events - sum(each.events for each in decided))
        case.evidence, case.status = f"{case.evidence}\n\n{evidence}".strip(), "proposed"
        save(case, act, "Hours added" if case.pk else "Proposed")
        text = (
            f"{resource} did not deliver what was shown as available in hours ending {case.hours_ending}. Unless ERCOT "
            "excuses it, the day is charged and counts toward a Default. You may respond before ERCOT decides."
        )
        tell_parties(case, agreement, f"Notice of a Misconduct Event: {case}", text)
        return case


@creates(STAFF)
def open_case(act: Act, *, resource: Resource, date: date, hours_ending: Iterable[int], evidence: str) -> Misconduct:
    """One that staff have seen themselves. An hour ending that happens twice stands for both hours."""
    if not (agreement := covering(resource).filter(binding_between(date, date)).first()):
        raise Refused(Problem(f"{resource} is under no agreement on {date}.", "date"))
    endings = set(hours_ending)
    chosen = {hour for hour in hours_of(date) if hour.hour_ending in endings} | {Hour(date, n) for n in endings}
    contracted = keeper_of(agreement).hours_on(agreement, date, resource)
    if outside := sorted({hour.hour_ending for hour in chosen - contracted}):
        raise Refused(Problem(f"{resource} is not under contract in hours ending {as_text(outside)}.", "hours_ending"))
    cases = resource.misconduct.filter(date=date).exclude(status="withdrawn")
    if chosen <= {hour for each in cases for hour in each.hours or hours_of(date)}:
        raise Refused(Problem(f"The case {cases[0]} already holds those hours.", "hours_ending"))
    return propose_misconduct(act, agreement, resource, date, chosen, evidence, afresh=True)


@transition(Misconduct, "respond")
def respond(case: Misconduct, act: Act, *, response: str, attachment: Received | None = None) -> None:
    case.response = f"{case.response}\n\n{response}".strip()
    if attachment:
        attach(case, act, attachment)
    notify(case, None, f"A response to the misconduct case {case}", "Read it, and decide whether the day is excused.")


def unexcused_events(agreement: Agreement) -> int:
    return sum(agreement.misconduct.filter(status="unexcused").values_list("events", flat=True))


def events_to_default(agreement: Agreement) -> int:
    return int(DEFAULT_EVENTS.on(agreement.rules_day))


def _decided(case: Misconduct, act: Act) -> None:
    agreement, kind = case.agreement, Breach.Kind.MISCONDUCT
    count = unexcused_events(agreement)
    if count < events_to_default(agreement):
        for default in standing(agreement).filter(kind=kind):
            withdraw_breach(default, act.by_system.because(f"{case} was excused, which leaves {count} unexcused."))
    elif case.status == "unexcused":
        automatic_default(act, agreement, kind, f"{count} Misconduct Events in the term are unexcused.", case.date)
    misconduct_decision.request(case, act)
    state = case.workflow.states[case.status]
    text = f"{state.next} The letter with ERCOT's reasons is on the case's page."
    tell_parties(case, agreement, f"{state.label}: the misconduct of {case}", text)


@followed_by(_decided)
@transition(Misconduct, "excuse")
def excuse(case: Misconduct, act: Act, *, decision: str, ground: str = Misconduct.Ground.HONEST) -> None:
    _excuse(case, act, decision, ground)


@followed_by(_decided)
@transition(Misconduct, "reverse")
def reverse_finding(case: Misconduct, act: Act, *, decision: str, ground: str = Misconduct.Ground.HONEST) -> None:
    """Later runs drop the charge."""
    _excuse(case, act, decision, ground)


def _excuse(case: Misconduct, act: Act, decision: str, ground: str) -> None:
    GROUND.require(
        case.agreement.service == "rmr" or ground == Misconduct.Ground.HONEST,
        "An MRA is excused only on the ground that its availability was not misreported on purpose.",
        "ground",
    )
    case.ground, case.decision, case.decided_at = ground, decision, act.at


@followed_by(_decided)
@transition(Misconduct, "uphold")
def find_unexcused(case: Misconduct, act: Act, *, decision: str) -> None:
    case.decision, case.decided_at = decision, act.at


@transition(Misconduct, "withdraw")
def withdraw_case(case: Misconduct, act: Act) -> None:
    tell_parties(case, case.agreement, f"The misconduct case {case} is withdrawn", "Nothing is charged for it.")
