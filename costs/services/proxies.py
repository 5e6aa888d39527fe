"""An RMR unit's monthly O&M estimates (5.6.1(12))."""

from datetime import date
from typing import Any

from core.access import QSE, RESOURCE_ENTITY
from core.acts import Act, Forbidden
from core.audit import save
from core.deadlines import DeadlineRule
from core.mail import notify
from core.workflow import creates, transition
from costs.caps import contract_on, profile_of
from costs.models.filings import CostEstimate
from costs.models.profiles import CostProfile
from market.models.resources import Resource
from protocols.calendar import days, month_end
from protocols.refusals import Check

REVISION_DUE = DeadlineRule(
    "rmr-cost-estimate", "5.6.1(12)", "Revise the unit's startup and variable O&M estimates", 30
)
UNDER_CONTRACT = Check("rmr-cost-estimate-term", "5.6.1(12)", "O&M estimates are for a month of an RMR term")


def ask_for_revision(resource: Resource, act: Act, *, costs_month: date, submitted_on: date) -> None:
    """Actual costs for a month have come in. Unless an estimate has followed them, one falls due."""
    profile = CostProfile.objects.filter(resource=resource).first()
    revised = resource.cost_estimates.exclude(status="rejected").filter(created_at__date__gte=submitted_on)
    if profile and not revised.exists():
        party = resource.owner or resource.qse
        REVISION_DUE.start(
            profile, act.by_system, submitted_on, party=party, key=f"after the costs of {costs_month:%Y-%m}"
        )


@creates(RESOURCE_ENTITY | QSE)
def submit_estimate(act: Act, *, resource: Resource, month: date, **values: Any) -> CostEstimate:
    if act.user.participant_id not in (resource.owner_id, resource.qse_id):
        raise Forbidden(f"Only the Resource Entity of {resource}, or its QSE, submits its estimates.")
    in_term = any(contract_on(resource, day) for day in days(month, month_end(month)))
    UNDER_CONTRACT.require(in_term, f"{resource} is under no RMR agreement in {month:%B %Y}.", "month")
    estimate = save(CostEstimate(resource=resource, month=month, **values), act, "Submitted")
    for profile in CostProfile.objects.filter(resource=resource):
        REVISION_DUE.meet(profile, act)
    notify(estimate, None, f"To approve: {estimate}")
    return estimate


@transition(CostEstimate, "approve")
def approve_estimate(estimate: CostEstimate, act: Act) -> None:
    profile_of(estimate.resource.code)
    notify(estimate, estimate.resource.owner or estimate.resource.qse, f"Approved: {estimate}")


@transition(CostEstimate, "reject")
def reject_estimate(estimate: CostEstimate, act: Act) -> None:
    """Unless a later one has come in, another falls due."""
    resource = estimate.resource
    if not resource.cost_estimates.filter(pk__gt=estimate.pk).exclude(status="rejected").exists():
        for profile in CostProfile.objects.filter(resource=resource):
            key = f"in place of estimate {estimate.pk}"
            REVISION_DUE.start(profile, act.by_system, party=resource.owner or resource.qse, key=key)
    notify(estimate, estimate.resource.owner or estimate.resource.qse, f"Rejected: {estimate}")
