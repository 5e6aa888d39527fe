"""Assignment (section 13(B) of the RMR agreement, applied to MRA agreements too)."""

from datetime import date, timedelta

from django.db.models import Q

from agreements.keepers import keeper_of
from agreements.models.agreements import Agreement
from agreements.models.breaches import Breach
from agreements.models.changes import Assignment
from agreements.models.signatures import Side
from agreements.services import hooks, terms
from agreements.services.hooks import followed_by
from core.acts import Act, Conflict, writing
from core.audit import save, save_changes
from core.jobs import periodic
from core.mail import notify
from core.models.participants import Participant
from core.workflow import transition
from protocols.refusals import Check, Problem, Refused

Basis = Assignment.Basis
UNFINISHED = (*Assignment.OPEN, "scheduled")

QUALIFIED = Check("assignment-qualified", "16.2", "An agreement is paid through a qualified QSE")


def _role(assignee: Participant) -> str:
    return "qse" if assignee.kind == "qse" else "owner"


def needs_consent(assignment: Assignment) -> bool:
    """The exceptions to ERCOT's consent fall away while either company is in Default of any agreement."""
    companies = [assignment.assignor, *filter(None, [assignment.assignee])]
    theirs = Q(agreement__owner__in=companies) | Q(agreement__owner=None, agreement__qse__in=companies)
    in_default = Breach.objects.filter(theirs, side=Side.PARTICIPANT, status="default").exists()
    return assignment.basis == Basis.CONSENT or assignment.assignor != assignment.agreement.signer or in_default


def awaits_assignee(assignment: Assignment) -> bool:
    """Nobody is handed an agreement unasked. For a company without users, staff's consent records its acceptance."""
    assignee = assignment.assignee
    return bool(assignment.status == "requested" and assignee and assignee.users.filter(status="active").exists())


def _tell(assignment: Assignment, act: Act, what: str, text: str) -> None:
    """Everyone concerned, except the company that acted."""
    agreement = assignment.agreement
    for party in dict.fromkeys([None, agreement.signer, assignment.assignor, assignment.assignee or agreement.signer]):
        if not act.user or party != act.user.participant:
            notify(assignment, party, f"{what}: {assignment}", text)


def what_follows(assignment: Assignment) -> str:
    if not assignment.assignee:
        return "The parties stay the same." + " It needs ERCOT's consent." * (assignment.status == "requested")
    change = f"From {assignment.effective_on}, {assignment.assignee} takes the place of {assignment.assignor}"
    needs = [f"{assignment.assignee} accepts"] * (assignment.status == "requested")
    needs += ["ERCOT consents"] * (assignment.status in Assignment.OPEN and needs_consent(assignment))
    return f"{change}, if {' and '.join(needs)}." if needs else f"{change}."


def _require_day(assignment: Assignment, act: Act) -> None:
    day, agreement = assignment.effective_on, assignment.agreement
    terms.require_running(agreement, act)
    if assignment.assignee and not act.today <= day <= agreement.stop_date:
        message = f"The effective date, {day}, must be from today through {agreement.stop_date}."
        raise Refused(Problem(message, "effective_on"))
    if assignment.assignee and assignment.assignee.kind == "qse" and day.day != 1:
        raise Refused(Problem("A month is settled with one QSE, so choose the first of a month.", "effective_on"))


@transition(Agreement, "assign")
def request_assignment(
    agreement: Agreement,
    act: Act,
    *,
    effective_on: date,
    particulars: str,
    assignee: Participant | None = None,
    basis: str = Basis.CONSENT,
) -> Assignment:
    if (assignee is None) != (basis == Basis.COLLATERAL):
        raise Refused(Problem("Name an assignee, or else assign it as collateral.", "assignee"))
    assignor = getattr(agreement, _role(assignee)) if assignee else agreement.signer
    if assignee and (assignee.kind == "tdsp" or assignor in (None, assignee)):
        raise Refused(Problem(f"{assignee} cannot take a party's place in this agreement.", "assignee"))
    if assignee and assignee.kind == "qse":
        QUALIFIED.require(assignee.qualified, f"{assignee} is not a qualified QSE.", "assignee")
    if pending := agreement.assignments.filter(status__in=UNFINISHED, assignor=assignor).first():
        raise Conflict(f"{pending} is still under way.")
    assignment = Assignment(agreement=agreement, basis=basis, assignor=assignor, assignee=assignee)
    assignment.effective_on, assignment.particulars = effective_on, particulars
    _require_day(assignment, act)
    if not assignee and not needs_consent(assignment):
        assignment.status = "effective"
    save(assignment, act, "Notice given")
    _tell(assignment, act, "Notice", what_follows(assignment))
    return assignment


def _take_effect_if_due(assignment: Assignment, act: Act) -> None:
    if assignment.status == "scheduled" and assignment.effective_on <= act.today:
        _take_effect(assignment, act.by_system)


@followed_by(_take_effect_if_due)
@transition(Assignment, "accept")
def accept_assignment(assignment: Assignment, act: Act) -> None:
    _require_day(assignment, act)
    assignment.status = "accepted" if needs_consent(assignment) else "scheduled"
    _tell(assignment, act, "Accepted", what_follows(assignment))


@followed_by(_take_effect_if_due)
@transition(Assignment, "consent")
def consent_to_assignment(assignment: Assignment, act: Act) -> None:
    _require_day(assignment, act)
    if awaits_assignee(assignment):
        raise Conflict(f"{assignment.assignee} has not accepted it yet.")
    assignment.status = "scheduled"
    _tell(assignment, act, "ERCOT consents", what_follows(assignment))


@transition(Assignment, "refuse")
def refuse_assignment(assignment: Assignment, act: Act) -> None:
    _tell(assignment, act, "Refused", "The parties stay the same. The reason is in the history.")


@transition(Assignment, "withdraw")
def withdraw_assignment(assignment: Assignment, act: Act) -> None:
    if act.user and assignment.status == "scheduled" and assignment.effective_on <= act.today:
        raise Conflict(f"It took effect on {assignment.effective_on}.")
    _tell(assignment, act, "Withdrawn", "The parties stay the same.")


def _changed(assignment: Assignment, act: Act) -> None:
    if assignment.assignee:
        if assignment.assignee == assignment.agreement.signer:
            hooks.new_signer(assignment.agreement, act)
        hooks.term_changed(assignment.agreement, act)


def _hand_over_deadlines(assignment: Assignment, resources: set[int], act: Act) -> None:
    """Duties go with the agreement and its resources. A record with its own QSE, such as an invoice, stays with it."""
    for deadline in assignment.assignor.deadlines.filter(status="open"):
        subject = deadline.subject
        under = getattr(subject, "agreement_id", None) == assignment.agreement_id
        part = (under or getattr(subject, "resource_id", None) in resources) and not hasattr(subject, "qse_id")
        if part or subject == assignment.agreement:
            save_changes(deadline, {"party": assignment.assignee}, act, "Assigned")


@followed_by(_changed)
@transition(Assignment, "take-effect")
def _take_effect(assignment: Assignment, act: Act) -> None:
    agreement, assignee = assignment.agreement, assignment.assignee
    if assignee is None:
        return
    keeper, change = keeper_of(agreement), {_role(assignee): assignee}
    moved = [each for each in agreement.resources() if keeper.days(agreement, each)[1] >= assignment.effective_on]
    for resource in moved:
        save_changes(resource, change, act, "Assigned")
    _hand_over_deadlines(assignment, {each.pk for each in moved}, act)
    save_changes(agreement, change, act, "Assigned")
    if assignee.kind == "qse":
        keeper.represent(agreement, act, assignee)
    body = f"From {assignment.effective_on}, {assignee} takes the place of {assignment.assignor} in {agreement}."
    _tell(assignment, act, "In effect", body)
    terms.announce(agreement, act, "assigned", body, (assignment.effective_on, agreement.stop_date))


@periodic(timedelta(minutes=15))
def start_due_assignments(act: Act) -> None:
    with writing():
        for assignment in Assignment.objects.filter(status="scheduled").order_by("effective_on"):
            _take_effect_if_due(assignment, act)


def _drop_overtaken(agreement: Agreement, act: Act) -> None:
    for each in agreement.assignments.filter(status__in=UNFINISHED):
        never_due = each.effective_on > agreement.stop_date or agreement.status == "cancelled"
        if never_due or (agreement.status == "ended" and each.status != "scheduled"):
            withdraw_assignment(each, act.by_system.because("The agreement ends first."))


for _hooks in (hooks.ON_TERM_CHANGED, hooks.ON_ENDED, hooks.ON_CANCELLED):
    _hooks.append(_drop_overtaken)
