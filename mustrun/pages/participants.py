"""A participant's page gathers its dealings from every app."""

from typing import Any

from django.db.models import Q

from core.access import Viewer
from core.blocks import Blocks, Heading, Text
from core.collections import COLLECTIONS
from core.models.deadlines import Deadline
from core.models.participants import Participant
from core.pages.people import PARTICIPANTS
from market.models.resources import Resource
from mra.models.agreements import MraAgreement
from rmr.models.agreements import RmrAgreement
from settlement.models.invoices import Invoice

MOST_OF_A_KIND = 5


@PARTICIPANTS.panel("Dealings")
def dealings(participant: Participant, user: Viewer) -> Blocks:
    named = Q(qse=participant) | Q(owner=participant)
    kinds: dict[str, tuple[Any, Q]] = {
        "Open deadlines": (Deadline, Q(party=participant, status="open")),
        "RMR agreements": (RmrAgreement, named),
        "MRA agreements": (MraAgreement, named),
        "Invoices": (Invoice, Q(qse=participant)),
        "Resources": (Resource, named),
    }
    for title, (model, condition) in kinds.items():
        found = COLLECTIONS[model].records(user).filter(condition)
        if shown := list(found[:MOST_OF_A_KIND]):
            yield Heading(title)
            yield COLLECTIONS[model].brief_table(shown)
            if len(shown) == MOST_OF_A_KIND and (more := found.count() - MOST_OF_A_KIND):
                yield Text(f"And {more:,} more.")
