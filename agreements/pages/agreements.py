"""What the pages of RMR and MRA agreements share. Add a shared action, paper, panel or view to `SHARED`."""

from dataclasses import replace
from typing import Any

from agreements.forms.agreements import AgreementForm, ConfirmForm
from agreements.keepers import keeper_of
from agreements.models.agreements import Agreement, covering
from agreements.pages import signing
from agreements.services import agreements
from core.access import PUBLIC, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Facts, Note, Table
from core.collections import COLLECTIONS, Collection
from core.values import status_of
from market.models.resources import Resource
from market.pages.resources import RESOURCES

_SIGNING = ("owner", "effective_date", "board_approved_on", "board_resolution", "signed_on", "posted_at")


def _origin(agreement: Agreement) -> str:
    return "Imported from a case" if agreement.imported else "Signed outside Mustrun" * agreement.signed_outside


SHARED = Collection(
    Agreement,
    "",
    key=["number", "title"],
    columns=["qse", "start_date", "stop_date"],
    fields=[
        *_SIGNING,
        "legal_text",
        Attribute("origin", get=_origin, page_only=True),
    ],
    data=["signed_outside", "imported"],
    open_data=_SIGNING,
    search=["number", "title", "qse__name"],
    filters=["qse", "stop_date"],
    public=True,
    actions=[
        Action(
            agreements.confirm_agreement, ConfirmForm, about="From then on it is settled, and its terms are public."
        ),
        *signing.ACTIONS,
        Action(agreements.edit_agreement, AgreementForm),
        Action(agreements.cancel_agreement),
    ],
    papers=signing.PAPERS,
)
del COLLECTIONS[Agreement]
SHARED.panel("Signatures", order=-5)(signing.signatures)
SHARED.view("wording", "Read the agreement", when=lambda agreement: not agreement.signed_outside)(signing.wording)


_RMR_ONLY: dict[str, list[Any]] = {
    "fields": ["exit_strategy_on", "exit_strategy"],
    "filters": ["owner"],
    "actions": [signing.EXIT_STRATEGY],
}


def agreement_collection(model: type[Agreement], slug: str, **own: Any) -> Collection:
    """`own` adds to the shared fields, data, filters, actions and papers, and replaces anything else."""
    extra = _RMR_ONLY if model.SERVICE == "rmr" else {}
    for name in ("fields", "data", "open_data", "filters", "actions", "papers"):
        own[name] = [*getattr(SHARED, name), *extra.get(name, ()), *own.get(name, ())]
    made = replace(SHARED, model=model, slug=slug, **own)
    made.panels, made.views = [*SHARED.panels], [*SHARED.views]
    return made


@SHARED.panel("Still to do", order=-9)
def still_to_do(agreement: Agreement, user: Viewer) -> Blocks:
    if agreement.status == "draft" and (problems := agreements.problems_of(agreement)):
        yield Note("The terms are not complete.", "waiting", list(map(str, problems)))


@SHARED.panel("Signing", who=PUBLIC)
def signing_for_the_public(agreement: Agreement, user: Viewer) -> Blocks:
    """Its parties see these among the details."""
    facts = Facts.of(agreement, *_SIGNING)
    if facts.filled and not agreement.inside().allows(user, agreement):
        yield facts


@RESOURCES.panel("Agreements", who=PUBLIC)
def agreements_of(resource: Resource, user: Viewer) -> Blocks:
    found = covering(resource).visible_to(user)
    if rows := [[each, *keeper_of(each).days(each, resource), status_of(each)] for each in found]:
        yield Table(["Agreement", "Start Date", "Stop Date", "Status"], rows)
