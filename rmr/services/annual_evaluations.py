"""The yearly look at seasonal units (3.14.1.9(12)) and at RMR terms of more than a year (3.14.1(1)(e))."""

from datetime import date, timedelta

from agreements.models.agreements import Agreement, binding_between
from agreements.services import hooks
from core.access import STAFF
from core.acts import Act, writing
from core.audit import save
from core.deadlines import DeadlineRule, meet_deadline
from core.documents import attach
from core.files import Received
from core.jobs import periodic
from core.mail import notify
from core.workflow import creates
from market.models.resources import Resource
from market.services.notices import draft_notice
from protocols.agreement_terms import months_after
from protocols.refusals import Check
from rmr.models.agreements import RmrAgreement
from rmr.models.annual_evaluations import AnnualEvaluation

DUE = DeadlineRule("rmr-annual-evaluation", "3.14.1(1)(e)", "Evaluate again whether the RMR Unit is needed")
FITS = Check("annual-evaluation", "3.14.1.9(12)", "A seasonal unit may be evaluated each year for RMR Service")
EXIT = Check("rmr-exit-announced", "3.14.1(1)(e)", "The exit of a unit that is no longer needed is announced first")


@creates(STAFF)
def record_annual_evaluation(
    act: Act,
    *,
    resource: Resource,
    needed: bool,
    findings: str,
    exit_on: date | None = None,
    file: Received | None = None,
) -> AnnualEvaluation:
    agreement = RmrAgreement.objects.filter(binding_between(act.today, act.today), unit__resource=resource).first()
    message = f"{resource} is neither seasonally mothballed nor under an RMR agreement."
    FITS.require(agreement or resource.designation == "seasonal", message, "resource")
    if agreement and not needed:
        message = f"Give the day on which it is expected to leave, from today through {agreement.stop_date}."
        EXIT.require(exit_on and act.today <= exit_on <= agreement.stop_date, message, "exit_on")
    else:
        EXIT.require(not exit_on, "This is only for an RMR Unit that is no longer needed.", "exit_on")
    evaluation = AnnualEvaluation(resource=resource, agreement=agreement, evaluated_on=act.today, needed=needed)
    evaluation.findings, evaluation.exit_on = findings, exit_on
    save(evaluation, act, "Recorded")
    if file:
        attach(evaluation, act, file, public=True)
    if agreement and (owed := DUE.on(agreement).filter(status="open").first()):
        meet_deadline(owed, act)
    if exit_on:
        body = f"ERCOT no longer needs {resource}, and will seek to end {agreement} by {exit_on}.\n\n{findings}"
        draft_notice(act, agreement, title=f"Expected end of RMR Service: {resource}", body=body)
    notify(evaluation, resource.owner or resource.qse, f"ERCOT has evaluated the need for {resource}")
    return evaluation


def keep_evaluation_deadline(agreement: Agreement, act: Act) -> None:
    """Each anniversary of the Start Date that falls in the term."""
    if agreement.service != "rmr":
        return
    first, last = agreement.start_date, agreement.stop_date
    anniversaries = (months_after(first, 12 * years) for years in range(1, last.year - first.year + 1))
    for deadline in DUE.on(agreement).filter(status="open", key__gt=str(last)):
        DUE.lapse(agreement, act, deadline.key)
    if due := next((day for day in anniversaries if act.today <= day <= last), None):
        DUE.start(agreement, act.by_system, due, key=str(due))


@periodic(timedelta(days=1))
def raise_annual_evaluations(act: Act) -> None:
    with writing():
        for agreement in RmrAgreement.objects.filter(binding_between(act.today, act.today)):
            keep_evaluation_deadline(agreement, act)


hooks.ON_EXECUTED.append(keep_evaluation_deadline)
hooks.ON_TERM_CHANGED.append(keep_evaluation_deadline)
hooks.ON_ENDED.append(DUE.lapse)
