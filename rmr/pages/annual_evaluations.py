from core.access import SIGNED_IN, STAFF, Viewer
from core.actions import Action
from core.blocks import Blocks, Buttons, Note, Table
from core.collections import Collection, href
from core.values import Link
from market.models.resources import Resource
from market.pages.resources import RESOURCES
from rmr.forms.annual_evaluations import AnnualEvaluationForm
from rmr.models.agreements import RmrAgreement
from rmr.models.annual_evaluations import AnnualEvaluation
from rmr.pages.agreements import RMR_AGREEMENTS
from rmr.pages.starting import start_button, start_link
from rmr.pages.status_filings import REQUESTS
from rmr.services.annual_evaluations import DUE, record_annual_evaluation

EVALUATIONS = Collection(
    AnnualEvaluation,
    "annual-evaluations",
    about="ERCOT's yearly findings on seasonal units, and on RMR Units whose term is longer than a year.",
    empty="No evaluations yet. Staff record one from the unit's page.",
    key=["resource", "evaluated_on"],
    columns=["needed", "agreement"],
    fields=["exit_on", "findings"],
    search=["resource__code", "resource__name"],
    filters=["resource"],
    create=Action(record_annual_evaluation, AnnualEvaluationForm, label="Record an evaluation"),
)


@EVALUATIONS.panel("What follows", who=STAFF, order=-1)
def what_follows(evaluation: AnnualEvaluation, user: Viewer) -> Blocks:
    if evaluation.agreement and not evaluation.needed:
        yield Note("Negotiate the exit once an admin has issued the Market Notice.", "waiting")
        yield Buttons([Link("Go to the agreement", href(evaluation.agreement))])
    elif evaluation.needed and not evaluation.agreement:
        yield Note("Without agreement on a longer season, ERCOT may use an RMR agreement (3.14.1.9(11)).", "waiting")
        yield from start_button(REQUESTS, user, resource=evaluation.resource_id)


def _so_far(resource: Resource, user: Viewer, open_now: bool) -> Blocks:
    found, button = (
        resource.annual_evaluations.select_related("resource"),
        start_link(EVALUATIONS, user, resource=resource.pk),
    )
    if found or (open_now and button):
        yield Table.of(found, "needed", link=True, empty="ERCOT has recorded none.")
    if open_now and button:
        yield Buttons(button)


@RESOURCES.panel("Annual evaluations", who=SIGNED_IN, order=3)
def of_resource(resource: Resource, user: Viewer) -> Blocks:
    return _so_far(resource, user, resource.designation in ("seasonal", "rmr"))


@RMR_AGREEMENTS.panel("Annual evaluations", order=9)
def of_agreement(agreement: RmrAgreement, user: Viewer) -> Blocks:
    return _so_far(agreement.unit.resource, user, agreement.status == "executed") if DUE.on(agreement).exists() else ()
