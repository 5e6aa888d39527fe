"""A participant's page gathers its dealings from every app."""

from typing import Any
from urllib.parse import urlencode

from core.access import Viewer
from core.blocks import Blocks, Buttons, Heading
from core.collections import COLLECTIONS
from core.models.deadlines import Deadline
from core.models.participants import Participant
from core.pages.people import PARTICIPANTS
from core.values import Link
from market.models.resources import Resource
from mra.models.agreements import MraAgreement
from rmr.models.agreements import RmrAgreement
from settlement.models.invoices import Invoice

MOST_OF_A_KIND = 5


@PARTICIPANTS.panel("Dealings")
def dealings(participant: Participant, user: Viewer) -> Blocks:
    side = "owner" if participant.kind == Participant.Kind.RESOURCE_ENTITY else "qse"
    kinds: dict[str, tuple[Any, dict[str, Any]]] = {
        "Open deadlines": (Deadline, {"party": participant.pk, "status": "open"}),
        "RMR agreements": (RmrAgreement, {side: participant.pk}),
        "MRA agreements": (MraAgreement, {side: participant.pk}),
        "Invoices": (Invoice, {"qse": participant.pk}),
        "Resources": (Resource, {side: participant.pk}),
    }
    for title, (model, query) in kinds.items():
        collection = COLLECTIONS[model]
        if found := list(collection.records(user).filter(**query)[: MOST_OF_A_KIND + 1]):
            yield Heading(title)
            yield collection.brief_table(found[:MOST_OF_A_KIND], without=query)
            if len(found) > MOST_OF_A_KIND:
                yield Buttons([Link("Show all", f"{collection.href}?{urlencode(query)}")])
