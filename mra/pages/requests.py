"""What the pages of Outages, exclusions and substitutions share."""

from datetime import date
from typing import Any

from core.access import ERCOT, QSE, Viewer
from core.blocks import Blocks, Buttons, Table
from core.values import Link, status_of
from mra.models.agreements import Mra
from mra.models.exclusions import Exclusion
from mra.models.outages import MraOutage
from mra.pages.agreements import MRAS
from mra.services.hours import contracted_during

RECENT = 5
OF_AN_MRA: dict[str, Any] = {"parent": "mra", "search": ["mra__resource__code"], "listed_for": ERCOT | QSE}


@MRAS.panel("Outages, exclusions and substitutions", order=0)
def time_away(mra: Mra, user: Viewer) -> Blocks:
    generator = mra.kind == "generation_resource"
    kinds: dict[str, Any] = {"Outage": mra.outages, "Exclusion": mra.exclusions, "Substitution": mra.substitutions}
    rows = [
        [record, name, getattr(record, "ends_at", None) or record.last_day, status_of(record)]
        for name, records in kinds.items()
        for record in records.all()[:RECENT]
    ]
    yield Table(["Record", "Kind", "Until", "Status"], rows, empty="None yet.")
    places = {"Outages": "mra-outages", "Substitutions": "substitutions"}
    places |= {"Resource statuses": "resource-statuses"} if generator else {"TDSP-side exclusions": "exclusions"}
    yield Buttons([Link(title, f"/{slug}/?mra={mra.pk}") for title, slug in places.items()])


def hours_affected(record: MraOutage | Exclusion, user: Viewer) -> Blocks:
    by_day: dict[date, list[int]] = {}
    for hour in contracted_during(record.mra, record.starts_at, record.ends_at):
        by_day.setdefault(hour.date, []).append(hour.hour_ending)
    yield Table(["Operating Day", "Hours ending"], list(by_day.items()))
