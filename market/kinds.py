"""The kinds of data that can be uploaded, and what a participant may send of each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from django.apps import apps
from django.db.models import Q

from core.acts import Act
from protocols.baselines.weather import WEATHER
from protocols.mra.telemetry import TELEMETRY
from protocols.settlement import case
from protocols.tables import Table

KINDS: dict[str, "DataKind"] = {}


@dataclass(frozen=True)
class DataKind:
    """Later uploads replace earlier rows with the same key. In `kept` columns, a blank leaves the earlier value.

    `own(participant)` gives the sites or resources that `senders` may send rows for; without it only staff upload.
    Participants must leave `kept` columns blank. They load a `forward` kind themselves when it changes no past day, and
    otherwise staff load it. They load an `informative` kind for any day, since no amount depends on it.
    A `sparse` kind has rows only for some hours, such as Contracted Hours, so the other hours are no gaps.
    Each of `on_loaded(upload, act)` runs in the transaction that loads it.
    """

    table: Table
    own: Callable[[Any], Iterable[str]] | None = None
    senders: tuple[str, ...] = ("qse", "resource_entity")
    kept: tuple[str, ...] = ()
    forward: bool = False
    informative: bool = False
    sparse: bool = False
    on_loaded: list[Callable[[Any, Act], None]] = field(default_factory=list)

    def __post_init__(self) -> None:
        KINDS[self.table.name] = self

    def open_to(self, participant: Any) -> bool:
        """None is ERCOT."""
        return participant is None or bool(self.own and participant.kind in self.senders)


def choices(participant: Any = None) -> list[tuple[str, str]]:
    """What the participant may send, by title."""
    titles = [(name, kind.table.title) for name, kind in KINDS.items() if kind.open_to(participant)]
    return sorted(titles, key=lambda each: each[1].lower())


def own_sites(participant: Any) -> Iterable[str]:
    sites = apps.get_model("market", "Site").objects.filter(Q(qse=participant) | Q(tdsp=participant))
    return sites.values_list("code", flat=True)


def own_resources(participant: Any) -> Iterable[str]:
    resources = apps.get_model("market", "Resource").objects.filter(Q(qse=participant) | Q(owner=participant))
    return resources.values_list("code", flat=True)


DataKind(case.PRICES)
DataKind(case.FUEL_PRICES, kept=("fip", "fop", "cfip"))
DataKind(case.LOAD)
DataKind(case.METER, own=own_sites, senders=("qse", "tdsp"))
DataKind(case.BASELINES, sparse=True)
DataKind(case.GENERATION)
DataKind(case.MRA_HOURS, own=own_resources, kept=("telemetry_available", "followed"), forward=True, sparse=True)
DataKind(case.RMR_HOURS, own=own_resources, kept=("instructed", "eligible_start", "ruc_amount"), forward=True)
DataKind(case.STATE_OF_CHARGE, own=own_resources, sparse=True)
DataKind(TELEMETRY, own=own_resources, informative=True)
DataKind(WEATHER)
DataKind(case.OTHERS)
