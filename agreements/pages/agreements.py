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
from core.blocks import Blocks, Note, Table
from core.collections import COLLECTIONS, Collection
from core.values import status_of
from market.models.resources import Resource
from market.pages.resources import RESOURCES


def _origin(agreement: Agreement) -> str:
    return "Imported from a case" if agreement.imported else "Signed outside Mustrun" * agreement.signed_outside


SHARED = Collection(
    Agreement,
    "",
    key=["number", "title"],
    columns=["qse", "start_date", "stop_date"],
    fields=[
        "owner",
        "effective_date",
        "board_approved_on",
        "board_resolution",
        "signed_on",
        "legal_text",
        "posted_at",
        "exit_strategy_on",
        "exit_strategy",
        Attribute("origin", get=_origin, page_only=True),
    ],
    data=["signed_outside", "imported"],
    search=["number", "title", "qse__name"],
    filters=["qse", "owner", "stop_date"],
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


def agreement_collection(model: type[Agreement], slug: str, **own: Any) -> Collection:
    own["data"] = [*SHARED.data, *own.get("data", ())]
    if model.SERVICE != "rmr":
        own["filters"] = [name for name in SHARED.filters if name != "owner"]
    made = replace(SHARED, model=model, slug=slug, actions=[*SHARED.actions], papers=[*SHARED.papers], **own)
    made.panels, made.views = [*SHARED.panels], [*SHARED.views]
    return made


@SHARED.panel("Still to do", order=-9)
def still_to_do(agreement: Agreement, user: Viewer) -> Blocks:
    if agreement.status == "draft" and (problems := agreements.problems_of(agreement)):
        yield Note("The terms are not complete.", "waiting", list(map(str, problems)))


@RESOURCES.panel("Agreements", who=PUBLIC)
def agreements_of(resource: Resource, user: Viewer) -> Blocks:
    found = covering(resource).visible_to(user)
    if rows := [[each, *keeper_of(each).days(each, resource), status_of(each)] for each in found]:
        yield Table(["Agreement", "Start Date", "Stop Date", "Status"], rows)
