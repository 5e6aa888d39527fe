"""What the pages of Outages, exclusions and substitutions share."""

from datetime import date
from typing import Any

from django.utils import timezone

from agreements.models.agreements import BINDING
from core.access import ERCOT, QSE, Viewer
from core.blocks import Blocks, Buttons, Table
from core.collections import COLLECTIONS
from core.values import Link, status_of
from mra.models.agreements import Mra
from mra.models.exclusions import Exclusion
from mra.models.outages import MraOutage
from mra.models.statuses import ResourceStatus
from mra.pages.agreements import MRAS
from mra.services.hours import contracted_during

RECENT = 5
OF_AN_MRA: dict[str, Any] = {"parent": "mra", "search": ["mra__resource__code"], "listed_for": ERCOT | QSE}


def _row(record: Any) -> list[Any]:
    until = getattr(record, "ends_at", None) or record.last_day
    return [record, until, status_of(record) if record.workflow.states else ""]


@MRAS.panel("Outages, exclusions and substitutions", order=0)
def time_away(mra: Mra, user: Viewer) -> Blocks:
    if mra.agreement.status not in BINDING:
        return
    third: Any = mra.statuses if mra.kind == "generation_resource" else mra.exclusions
    kinds = [(COLLECTIONS[each.model], each.all()[:RECENT]) for each in (mra.outages, mra.substitutions, third)]
    yield Table(
        ["Record", "Until", "Status"], [_row(record) for _, some in kinds for record in some], empty="None yet."
    )
    possible = kinds if mra.start_date <= timezone.localdate() else kinds[:2]  # The third is about the past.
    new = [(each.create, each.href) for each, _ in possible if each.create and each.create.open_to(user)]
    more = [Link(f"All its {each.title}", f"{each.href}?mra={mra.pk}") for each, some in kinds if len(some) == RECENT]
    yield Buttons([*(Link(action.title, f"{address}new/?mra={mra.pk}") for action, address in new), *more])


def hours_affected(record: MraOutage | Exclusion | ResourceStatus, user: Viewer) -> Blocks:
    by_day: dict[date, list[int]] = {}
    for hour in contracted_during(record.mra, record.starts_at, record.ends_at):
        by_day.setdefault(hour.date, []).append(hour.hour_ending)
    yield Table(["Operating Day", "Hours ending"], list(by_day.items()), empty="It touches no Contracted Hour.")
