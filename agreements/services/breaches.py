"""Breach, cure and Default, and Force Majeure (section 10 of the RMR agreement; 2(J) and 2(K) of the MRA's)."""

from datetime import date, timedelta

from django.db.models import QuerySet

from agreements.keepers import keeper_of
from agreements.models.agreements import Agreement
from agreements.models.breaches import Breach, ForceMajeure
from agreements.models.signatures import Side, opposite, party_on, side_of
from agreements.papers.letters import breach_notice, default_notice
from agreements.services.hooks import tell_all, tell_side
from agreements.services.signing import not_in_future
from core.acts import Act, Conflict, writing
from core.audit import save
from core.deadlines import DeadlineRule, lapse_all, move_deadline
from core.documents import attach
from core.files import Received
from core.jobs import periodic
from core.models.base import about
from core.models.deadlines import Deadline
from core.values import as_text
from core.workflow import transition
from protocols.agreement_terms import DEFAULT_BREACHES, FORCE_MAJEURE_NOTICE, MAIL_DELIVERY, months_after
from protocols.calendar import DAY, day_of
from protocols.refusals import Check, Problem, Refused

Kind = Breach.Kind

BEGIN = DeadlineRule("breach-begin", "22B 10(A)(2)", "Begin to cure the breach", 3, "Business Days")
CURE = DeadlineRule("breach-cure", "22B 10(A)(2)", "Cure the breach", 14, "Business Days")
MRA_CURE = DeadlineRule("breach-cure-mra", "22 MRA 2(K)", "Cure the breach", 14, "Business Days")
QUICK_CURE = DeadlineRule("breach-cure-payment", "22B 10(A)(1)", "Cure the breach", 1, "Bank Business Days")
DISMISSAL = DeadlineRule("breach-dismissal", "22B 10(A)(3)(a)", "Have the bankruptcy petition dismissed", 90)

LONGER = Check("breach-longer-cure", "22B 10(A)(2)", "A longer cure needs notice in time, and work begun in time")
OTHER_SERVICE = Check("breach-other-service", "3.14.4.1(13)", "An MRA provides no other service in Contracted Hours")
EXCUSE = Check("breach-force-majeure", "22B 10(A)(5)", "Only a timely, accepted Force Majeure claim excuses a Default")
TIMELY = Check("force-majeure-timely", "22B 10(C)(1)", "Force Majeure is claimed within 14 days of knowing of it")

CURE_PERIODS: dict[tuple[str, str], dict[str, DeadlineRule | None]] = {
    ("rmr", Side.PARTICIPANT): {
        Kind.MATERIAL: CURE,
        Kind.PAYMENT: QUICK_CURE,
        Kind.QSE_AFFILIATION: QUICK_CURE,
        Kind.INVOLUNTARY: DISMISSAL,
        Kind.BANKRUPTCY: None,
        Kind.ABANDONMENT: None,
    },
    ("rmr", Side.ERCOT): {Kind.MATERIAL: CURE},
    ("mra", Side.PARTICIPANT): {Kind.MATERIAL: MRA_CURE, Kind.OTHER_SERVICE: MRA_CURE, Kind.ABANDONMENT: None},
    ("mra", Side.ERCOT): {},
}
"""The kinds of which notice can be given, by form and by the side in breach. None is an automatic Default."""
_AUTOMATIC = {
    service: f"The agreement makes this an automatic Default (Protocols {section})."
    for service, section in (("rmr", "22B 10(A)(3)"), ("mra", "22 MRA 2(J)"))
}
_CURES = [rule.code for rule in (CURE, MRA_CURE, QUICK_CURE, DISMISSAL)]


def standing(agreement: Agreement, side: str = Side.PARTICIPANT) -> QuerySet[Breach]:
    """That side's Defaults."""
    return Breach.objects.filter(agreement=agreement, side=side, status="default")


def cure_rule(breach: Breach) -> DeadlineRule | None:
    return CURE_PERIODS[breach.agreement.service, breach.side].get(breach.kind)


def cure_deadline(breach: Breach) -> Deadline | None:
    """The deadline is the cure period, so moving or waiving it moves or lifts the Default."""
    return Deadline.objects.filter(rule__in=_CURES, **about(breach)).order_by("id").last()


def _has_run_out(breach: Breach, act: Act) -> bool:
    deadline = cure_deadline(breach)
    return bool(deadline and deadline.status == "open" and deadline.due_at < act.at)


def recent_breaches(breach: Breach) -> int:
    """The most of its class, cured or not, in any 12 months that hold it. Only the RMR form counts them."""
    periods, rule = CURE_PERIODS[breach.agreement.service, breach.side], cure_rule(breach)
    if rule not in (CURE, QUICK_CURE):
        return 0
    alike = breach.agreement.breaches.filter(side=breach.side, kind__in=[k for k in periods if periods[k] is rule])
    # Notices may come out of order, and each counts only those that came before it.
    earlier = alike.filter(pk__lt=breach.pk) if breach.pk else alike
    days = [breach.occurred_on, *(each.occurred_on for each in earlier.exclude(status__in=("withdrawn", "excused")))]
    ends = [end for end in days if months_after(end, -12) < breach.occurred_on <= end]
    return max(sum(months_after(end, -12) < day <= end for day in days) for end in ends)


@transition(Agreement, "breach")
def give_notice_of_breach(
    agreement: Agreement,
    act: Act,
    *,
    description: str,
    occurred_on: date,
    kind: str = Kind.MATERIAL,
    delivered_on: date | None = None,
    attachment: Received | None = None,
) -> Breach:
    side, delivered_on = opposite(side_of(act.user)), delivered_on or act.today
    if kind not in CURE_PERIODS[agreement.service, side]:
        raise Refused(Problem(f"The {agreement.service.upper()} agreement has no such breach by that party.", "kind"))
    not_in_future(occurred_on, act, "occurred_on")
    if delivered_on > (by_mail := act.today + int(MAIL_DELIVERY.on(act.today)) * DAY):
        message = f"A notice that is mailed today counts as delivered on {by_mail}."
        raise Refused(Problem(message, "delivered_on", MAIL_DELIVERY.section))
    if agreement.signed_on and occurred_on < agreement.signed_on:
        raise Refused(Problem(f"The agreement was signed only on {agreement.signed_on}.", "occurred_on"))
    if occurred_on > delivered_on:
        raise Refused(Problem("The breach comes before its notice.", "occurred_on"))
    if side == Side.ERCOT and delivered_on != act.today:
        raise Refused(Problem("A notice to ERCOT is delivered on the day on which it is sent here.", "delivered_on"))
    if kind == Kind.OTHER_SERVICE:
        in_service = keeper_of(agreement).hours_on(agreement, occurred_on)
        OTHER_SERVICE.require(in_service, f"{occurred_on} has no Contracted Hours.", "occurred_on")
    dates = {"occurred_on": occurred_on, "delivered_on": delivered_on}
    breach = Breach(agreement=agreement, side=side, kind=kind, description=description, **dates)
    rule, count, party = cure_rule(breach), recent_breaches(breach), party_on(agreement, side)
    if rule is None:
        _mark_default(breach, act, _AUTOMATIC[agreement.service])
    elif count >= DEFAULT_BREACHES.on(occurred_on):
        _mark_default(breach, act, f"It is breach number {count} of its kind in 12 months, so it has no cure period.")
    save(breach, act, "Notice given")
    if attachment:
        attach(breach, act, attachment)
    if rule is None or breach.default_on:
        _tell_of_default(breach, act)
        return breach
    due = [BEGIN.start(breach, act, delivered_on, party=party)] if rule is CURE else []
    due.append(rule.start(breach, act, occurred_on if rule is DISMISSAL else delivered_on, party=party))
    breach_notice.request(breach, act)
    duties = " ".join(f"{each.title} by {as_text(each.due_at)}." for each in due)
    text = f"{duties} Unless it is cured in time, it becomes a Default. The letter is on its page."
    tell_side(breach, side, f"Notice of breach: {breach}", text)
    return breach


def _mark_default(breach: Breach, act: Act, cause: str) -> None:
    breach.status, breach.default_on, breach.default_cause = "default", act.today, cause


def _tell_of_default(breach: Breach, act: Act) -> None:
    default_notice.request(breach, act)
    who = party_on(breach.agreement, breach.side) or "ERCOT"
    text = f"{who} is in Default, and the other party may terminate the agreement. The letter is on its page."
    tell_all(breach, breach.agreement, f"Notice of Default: {breach}", text)


def automatic_default(act: Act, agreement: Agreement, kind: str, description: str, occurred_on: date) -> Breach:
    """A Default that follows from the records alone. While one of the kind stands, there is no second."""
    if present := standing(agreement).filter(kind=kind).first():
        return present
    dates = {"occurred_on": occurred_on, "delivered_on": act.today}
    breach = Breach(agreement=agreement, side=Side.PARTICIPANT, kind=kind, description=description, **dates)
    _mark_default(breach, act, _AUTOMATIC[agreement.service])
    save(breach, act.by_system, "Automatic Default")
    _tell_of_default(breach, act)
    return breach


def _tell_other_side(breach: Breach, subject: str, text: str) -> None:
    tell_side(breach, opposite(breach.side), f"{subject}: {breach}", text)


@transition(Breach, "begin")
def begin_cure(breach: Breach, act: Act, *, cure_plan: str) -> None:
    breach.cure_plan, breach.cure_begun_on = cure_plan, act.today
    BEGIN.meet(breach, act)
    _tell_other_side(breach, "Cure begun", "Its page describes the work. It needs no answer.")


def why_no_longer_cure(breach: Breach, act: Act) -> str:
    if cure_rule(breach) is not CURE or breach.side != Side.PARTICIPANT:
        return "Only an RMR Participant's material breach can have a longer cure."
    if _has_run_out(breach, act):
        return "The cure period has already run out."
    return "The work began too late for a longer cure." if any(each.late for each in BEGIN.on(breach)) else ""


@transition(Breach, "longer-cure")
def give_notice_of_longer_cure(breach: Breach, act: Act, *, delay_cause: str) -> None:
    why_not = why_no_longer_cure(breach, act)
    LONGER.require(not why_not, why_not)
    breach.delay_cause = delay_cause
    CURE.lapse(breach, act)
    _tell_other_side(breach, "Notice of a longer cure", "It is no Default while the work goes on diligently.")


def _meet_deadlines(breach: Breach, act: Act) -> None:
    for rule in filter(None, [BEGIN, cure_rule(breach)]):
        rule.meet(breach, act)


@transition(Breach, "report")
def report_cure(breach: Breach, act: Act, *, cure_report: str, attachment: Received | None = None) -> None:
    if _has_run_out(breach, act):
        raise Conflict("The cure period has run out. Only the party that gave notice can still record it as cured.")
    breach.cure_report = cure_report
    if attachment:
        attach(breach, act, attachment)
    _meet_deadlines(breach, act)
    _tell_other_side(breach, "Cure reported", "Accept or reject the cure on its page.")


@transition(Breach, "accept")
def accept_cure(breach: Breach, act: Act) -> None:
    _close(breach, act, "Cured")


@transition(Breach, "record-cured")
def record_as_cured(breach: Breach, act: Act) -> None:
    """Where the party that gave notice sees the cure itself, such as a payment that has arrived."""
    breach.cure_report = act.reason
    _meet_deadlines(breach, act)
    _close(breach, act, "Cured")


@transition(Breach, "reject")
def reject_cure(breach: Breach, act: Act) -> None:
    """What is left of the cure period runs on."""
    party, rule, met = party_on(breach.agreement, breach.side), cure_rule(breach), cure_deadline(breach)
    text = "It must still be cured."
    if rule and met and met.status == "met":
        if met.due_at < act.at:
            _mark_default(breach, act, f"It was not cured by {day_of(met.due_at)}. {act.reason}")
            _tell_of_default(breach, act)
            return
        again = rule.start(breach, act, party=party, key=f"attempt {rule.on(breach).count() + 1}")
        move_deadline(again, act.by_system.because("The cure period stays as it was."), due_at=met.due_at)
        text = f"Cure it by {as_text(met.due_at)}, or it becomes a Default."
    elif breach.delay_cause:
        breach.status = "extended"
    tell_side(breach, breach.side, f"Cure rejected: {breach}", f"{text} The reason is in the history.")


@transition(Breach, "default")
def declare_default(breach: Breach, act: Act) -> None:
    """Once the cure period has run out, or where a longer cure is not pursued diligently."""
    deadline = cure_deadline(breach)
    if deadline and deadline.status == "open" and not _has_run_out(breach, act):
        raise Conflict(f"The cure period runs through {day_of(deadline.due_at)}.")
    _mark_default(breach, act, act.reason)
    lapse_all(breach, act)
    _tell_of_default(breach, act)


@periodic(timedelta(minutes=15))
def default_uncured_breaches(act: Act) -> None:
    with writing():
        for breach in Breach.objects.filter(status__in=("noticed", "curing")):
            if _has_run_out(breach, act):
                declare_default(breach, act.by_system.because("It was not cured within the cure period."))


def _close(breach: Breach, act: Act, outcome: str) -> None:
    breach.closed_on = act.today
    lapse_all(breach, act)
    tell_side(breach, breach.side, f"{outcome}: {breach}", "It is closed, and is no ground for termination.")


def excusing_claims(breach: Breach) -> QuerySet[ForceMajeure]:
    claims = ForceMajeure.objects.filter(agreement=breach.agreement_id, side=breach.side, status="accepted")
    return claims.filter(began_on__lte=breach.occurred_on)


@transition(Breach, "excuse")
def excuse_breach(breach: Breach, act: Act, *, force_majeure: ForceMajeure) -> None:
    EXCUSE.require(
        force_majeure in excusing_claims(breach),
        "Choose an accepted claim by the party in breach, for an event that began no later than the breach.",
        "force_majeure",
    )
    breach.force_majeure = force_majeure
    _close(breach, act, "Excused")


@transition(Breach, "waive")
def waive_default(breach: Breach, act: Act) -> None:
    _close(breach, act, "Default waived")


@transition(Breach, "withdraw")
def withdraw_breach(breach: Breach, act: Act) -> None:
    _close(breach, act, "Withdrawn")


@transition(Agreement, "force-majeure")
def claim_force_majeure(
    agreement: Agreement, act: Act, *, began_on: date, aware_on: date, particulars: str, obligations: str
) -> ForceMajeure:
    """A late claim is kept, as waived."""
    not_in_future(aware_on, act, "aware_on")
    not_in_future(began_on, act, "began_on")
    late = (act.today - aware_on).days > FORCE_MAJEURE_NOTICE.on(aware_on)
    claim = ForceMajeure(agreement=agreement, side=side_of(act.user), status="waived" if late else "claimed")
    claim.began_on, claim.aware_on, claim.noticed_on = began_on, aware_on, act.today
    claim.particulars, claim.obligations = particulars, obligations
    save(claim, act.because(str(TIMELY.problem(f"{TIMELY.title}."))) if late else act, "Claimed")
    text = "The notice came too late, which waives the claim." if late else "Accept or contest the claim on its page."
    tell_side(claim, opposite(claim.side), f"Notice of {claim}", text)
    return claim


@transition(ForceMajeure, "accept")
def accept_claim(claim: ForceMajeure, act: Act) -> None:
    tell_side(claim, claim.side, f"Accepted: {claim}", ForceMajeure.workflow.states["accepted"].next)


@transition(ForceMajeure, "concede")
def concede_claim(claim: ForceMajeure, act: Act) -> None:
    tell_side(claim, claim.side, f"Accepted: {claim}", ForceMajeure.workflow.states["accepted"].next)


@transition(ForceMajeure, "contest")
def contest_claim(claim: ForceMajeure, act: Act) -> None:
    tell_side(claim, claim.side, f"Contested: {claim}", "It excuses nothing for now. The reason is in the history.")


@transition(ForceMajeure, "end")
def report_end(claim: ForceMajeure, act: Act, *, ended_on: date) -> None:
    not_in_future(ended_on, act, "ended_on")
    if ended_on < claim.began_on:
        raise Refused(Problem(f"It began on {claim.began_on}.", "ended_on"))
    claim.ended_on = ended_on
    tell_side(claim, opposite(claim.side), f"Ended: {claim}", f"The event ended on {ended_on}.")
