from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice
from typing import Any

from django.db.models import QuerySet

from core.access import STAFF, SYSTEM
from core.acts import Act
from core.audit import save
from core.bulk import add_rows, change_rows
from core.models.participants import Participant
from core.workflow import assign, creates, transition
from market.models.resources import Resource, Site

CODES_A_QUERY = 900

ON_EDITED: list[Callable[[Resource, Collection[str], Act], None]] = []
"""Higher apps hear which fields of a resource are changing, and may refuse."""


@creates(STAFF | SYSTEM)
def add_resource(act: Act, **values: Any) -> Resource:
    return save(Resource(**values), act, "Registered")


@transition(Resource, "edit")
def edit_resource(resource: Resource, act: Act, **values: Any) -> None:
    changed = {name for name, value in values.items() if value != getattr(resource, name)}
    if act.user and "designation" in changed:
        resource.designation_corrected_on = act.today
    assign(resource, values)
    for hook in ON_EDITED:
        hook(resource, changed, act)


@creates(STAFF | SYSTEM)
def add_site(act: Act, **values: Any) -> Site:
    return save(Site(**values), act, "Registered")


@transition(Site, "edit")
def edit_site(site: Site, act: Act, **values: Any) -> None:
    assign(site, values)


def _in_batches(codes: Iterable[str]) -> Iterator[QuerySet[Site]]:
    remaining = iter(codes)
    while some := list(islice(remaining, CODES_A_QUERY)):
        yield Site.objects.filter(code__in=some).order_by()


def registered_codes(codes: Iterable[str]) -> set[str]:
    return {code for sites in _in_batches(codes) for code in sites.values_list("code", flat=True)}


def register_sites(act: Act, qse: Participant, codes: Iterable[str]) -> None:
    """Note that the QSE represents these sites, and add those that are new."""
    wanted = set(codes)
    known = registered_codes(wanted)
    add_rows(Site, ["code"], zip(sorted(wanted - known)), act, qse=qse)
    for sites in _in_batches(sorted(known)):
        change_rows(sites, {"qse": qse}, act, "Put under contract")
