"""A QSE files a Resource's verifiable costs, and staff approve them (5.6.1)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from core.access import QSE, RESOURCE_ENTITY
from core.acts import Act, Forbidden
from core.audit import save
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.models.base import about
from core.models.files import Document
from core.workflow import assign, creates, transition
from costs.caps import profile_of
from costs.models.filings import FILERS, VerifiableCost
from costs.models.profiles import CostProfile
from costs.services import triggers
from protocols.costs.verifiable import PPA_SIGNED_BEFORE
from protocols.exact import plain
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.settlement.apart_tables import STARTS

COMPLETE = Check("costs-complete", "5.6.1(3)", "A filing gives fuel and O&M for every start and for minimum energy")
INCREMENTAL = Check("costs-incremental", "5.6.1(5)", "Verifiable costs are documented, and hold no fixed costs")
ELECTION = Check("costs-standard-om", "5.6.1(6)", "Standard O&M is not open once actual O&M has been approved")
TRAIN = Check("costs-train", "5.6.1(7)", "All configurations of a train make the same O&M election")
PPA = Check("costs-ppa", "5.6.1(8)", "A PPA is from before 16 July 2008, at arm's length, whole and in its term")

OM = (*(f"{start}_om" for start in STARTS), "variable_om")
Points = Sequence[Mapping[str, Any]]


def _take(filing: VerifiableCost, act: Act, curve: Points | None, values: Mapping[str, Any]) -> None:
    assign(filing, values)
    if filing.ppa and act.user.participant_id != filing.resource.qse_id:
        raise Refused(PPA.problem("Only the QSE files a PPA.", "ppa"))
    if curve is not None:
        if any(one["mw"] >= other["mw"] for one, other in pairwise(curve)):
            raise Refused(Problem("List the output levels in rising order, each once.", "curve"))
        filing.curve = [{name: plain(point[name], 15) for name in ("mw", "heat_rate")} for point in curve]


@creates(QSE | RESOURCE_ENTITY)
def draft_costs(act: Act, *, curve: Points = (), evidence: Received | None = None, **values: Any) -> VerifiableCost:
    filing = VerifiableCost()
    _take(filing, act, curve, values)
    save(filing, act, "Drafted")
    if not FILERS.allows(act.user, filing):
        raise Forbidden(f"Costs are filed by the QSE of {filing.resource}, or on an affidavit by its Resource Entity.")
    if evidence:
        attach(filing, act, evidence)
    return filing


@transition(VerifiableCost, "edit")
def edit_costs(filing: VerifiableCost, act: Act, *, curve: Points | None = None, **values: Any) -> None:
    _take(filing, act, curve, values)


@transition(VerifiableCost, "add-evidence")
def add_evidence(filing: VerifiableCost, act: Act, *, evidence: Received) -> None:
    attach(filing, act, evidence)


def _ppa_problems(filing: VerifiableCost, day: date) -> Iterator[Problem]:
    if not filing.ppa_has_offers:
        yield PPA.problem("Only a QSE that makes Three-Part Supply Offers for the Resource may file a PPA.")
    if filing.ppa_share_pct != 100:
        yield PPA.problem("The QSE must represent all of the Resource's capacity.")
    if not filing.ppa_signed_on or filing.ppa_signed_on >= PPA_SIGNED_BEFORE:
        yield PPA.problem(f"The PPA must have been signed before {PPA_SIGNED_BEFORE}.")
    if filing.ppa_affiliated:
        yield PPA.problem("A PPA between Affiliates, subsidiaries or partners is not accepted.")
    if not filing.ppa_ends_on or filing.ppa_ends_on < day:
        yield PPA.problem("The PPA must be within its primary term.")


def problems_of(filing: VerifiableCost, day: date) -> Iterator[Problem]:
    """What keeps it from being submitted, or approved from `day`."""
    needed = [f"{start}_{stage}_mmbtu" for start in STARTS for stage in ("fuel", "ramp")]
    needed += ["ramp_mwh", *([] if filing.standard_om else OM)]
    if blank := [name for name in needed if getattr(filing, name) is None]:
        labels = "; ".join(str(getattr(VerifiableCost, name).field.verbose_name) for name in blank)
        yield COMPLETE.problem(f"Fill in, with 0 where there is none: {labels}.")
    for gas in ("NOx", "SO2"):
        if bool(getattr(filing, f"{gas.lower()}_rate")) != bool(getattr(filing, f"{gas.lower()}_price")):
            yield COMPLETE.problem(f"Emission Costs for {gas} need both a rate and an allowance price.")
    if filing.standard_om:
        if any(getattr(filing, name) for name in OM):
            yield ELECTION.problem("Elect standard O&M costs or give your own, not both.")
        if filing.resource.verifiable_costs.filter(status="approved", standard_om=False).exists():
            yield ELECTION.problem("Actual O&M costs have been approved, so standard ones cannot be elected.")
        if CostProfile.objects.filter(resource=filing.resource, category="other").exists():
            yield ELECTION.problem("The category Other has no standard O&M costs.")
    elif not filing.maintenance_method and not filing.ppa:
        yield COMPLETE.problem("Say how maintenance is allocated to starts.")
    if not filing.no_fixed_costs:
        yield INCREMENTAL.problem("Confirm that it holds no fixed costs.")
    if not Document.objects.filter(**about(filing)).exists():
        yield INCREMENTAL.problem("Attach the evidence for these costs.")
    if filing.ppa:
        yield from _ppa_problems(filing, day)


@transition(VerifiableCost, "submit")
def submit_costs(filing: VerifiableCost, act: Act) -> None:
    if other := filing.resource.verifiable_costs.filter(status="submitted").first():
        raise Refused(f"{other} is still with ERCOT. Withdraw it first.")
    refuse_if_any(problems_of(filing, act.today))
    filing.submitted_on = filing.submitted_on or act.today
    for profile in CostProfile.objects.filter(resource=filing.resource):
        triggers.FIRST_DUE.meet(profile, act)
    for notice in filing.resource.cost_update_notices.filter(status="open"):
        triggers.answer_notice(notice, act.by_system)
    notify(filing, None, f"To approve: {filing}")


def _train_problems(filing: VerifiableCost, profile: CostProfile) -> Iterator[Problem]:
    train = profile.combined_cycle_train
    for other in CostProfile.objects.filter(combined_cycle_train=train).exclude(pk=profile.pk) if train else ():
        theirs = other.resource.verifiable_costs.filter(status__in=("submitted", "approved")).first()
        if theirs and theirs.standard_om != filing.standard_om:
            yield TRAIN.problem(f"{other.resource}, of the same train, made the other O&M election.")


@transition(VerifiableCost, "approve")
def approve_costs(
    filing: VerifiableCost, act: Act, *, effective_on: date | None = None, reference: VerifiableCost | None = None
) -> None:
    """`reference` is the approved filing of the costliest comparable Resource, which caps a PPA."""
    profile, day = profile_of(filing.resource.code), effective_on or act.today
    problems = [*problems_of(filing, day), *_train_problems(filing, profile)]
    if day < act.today:
        problems.append(Problem("Approved costs apply going forward, so not before today.", "effective_on", "5.6.1(2)"))
    if later := filing.resource.verifiable_costs.filter(status="approved", effective_on__gt=day).first():
        problems.append(Problem(f"{later} starts on {later.effective_on}. Do not start before it.", "effective_on"))
    if reference and not (filing.ppa and reference.status == "approved" and not reference.ppa):
        problems.append(PPA.problem("Only a PPA has a reference: approved costs that are not from a PPA.", "reference"))
    refuse_if_any(problems)
    filing.approved_on, filing.effective_on, filing.reference = act.today, day, reference
    for notice in filing.resource.cost_update_notices.exclude(status="closed"):
        triggers.close_notice(notice, act.by_system)
    notify(filing, triggers.filer_of(filing.resource), f"Approved: {filing}", f"They are in force from {day}.")


@transition(VerifiableCost, "return")
def return_costs(filing: VerifiableCost, act: Act) -> None:
    notify(filing, triggers.filer_of(filing.resource), f"Returned for correction: {filing}")


@transition(VerifiableCost, "withdraw")
def withdraw_costs(filing: VerifiableCost, act: Act) -> None:
    """A withdrawn filing answers no notice."""
    others = filing.resource.verifiable_costs.filter(status__in=("submitted", "returned")).exclude(pk=filing.pk)
    if not others.exists():
        for notice in filing.resource.cost_update_notices.filter(status="answered"):
            triggers.reopen_notice(notice, act.by_system)
