"""The status of RMR Units, which is public (1.3.1.2(1)(e))."""

from typing import Any

from django.utils import timezone

from agreements.models.agreements import BINDING
from core.access import PUBLIC, Viewer
from core.blocks import Blocks, Figures, Heading, Table
from core.charts import Timeline
from core.collections import Ask, href, page
from core.values import Badge, Link, Money, as_text, status_of
from core.workflow import Tone
from market.models.notices import Notice
from market.models.resources import Resource
from market.services.notices import topic_of
from protocols.calendar import day_of
from rmr.models.agreements import RmrAgreement
from rmr.models.nsos import NsoUnit

TONES: dict[str, Tone] = {"In its term": "good", "Not begun": "waiting", "Ended": "neutral"}


def _announced(user: Viewer) -> Table:
    """A visitor learns of an NSO only through its issued Market Notices. Signed-in users also see each unit's stage."""
    units = list(NsoUnit.objects.filter(nso__posted=True).exclude(status="withdrawn").select_related("nso", "resource"))
    issued = Notice.objects.filter(status="issued", topic__in={topic_of(unit.nso) for unit in units})
    latest = {notice.topic: notice for notice in issued.order_by("issued_at", "id")}
    readable = set(NsoUnit.objects.visible_to(user).values_list("pk", flat=True))
    rows = [
        [
            Link(unit.resource.code, href(unit)) if unit.pk in readable else unit.resource.code,
            unit.max_mw,
            unit.nso.get_kind_display(),
            unit.nso.suspension_date,
            (notice := latest.get(topic_of(unit.nso))) and Link(notice.number, href(notice)),
            status_of(unit) if unit.pk in readable else None,
        ]
        for unit in sorted(units, key=lambda unit: -unit.nso_id)
        if unit.pk in readable or topic_of(unit.nso) in latest
    ]
    columns = ["Unit", "Summer maximum (MW)", "Suspension", "From", "Latest Market Notice", "Status"]
    return Table(columns, rows, empty="No suspension has been announced.")


@page("rmr-status", "RMR status", who=PUBLIC, menu="RMR", about="Units under RMR agreements, and units suspended.")
def rmr_status(ask: Ask) -> Blocks:
    today = day_of(timezone.now())
    executed = RmrAgreement.objects.visible_to(ask.user).filter(status__in=BINDING).order_by("-stop_date")
    rows: list[list[Any]] = []
    spans, running = [], []
    for each in executed.select_related("unit__resource").prefetch_related("unit__months"):
        month = min(max(today, each.start_date), each.stop_date).replace(day=1)
        terms = next(terms for terms in each.unit.months.all() if terms.month == month)
        stage = "Not begun" if today < each.start_date else "Ended" if each.stop_date < today else "In its term"
        figures = [terms.capacity_mw, Money(terms.standby_cost)]
        rows.append([each.unit.resource, each, each.start_date, each.stop_date, *figures, Badge(stage, TONES[stage])])
        spans.append((each.unit.resource.code, each.start_date, each.stop_date, stage))
        running += [terms] if stage == "In its term" else []
    suspended = Resource.objects.visible_to(ask.user).filter(designation__in=("seasonal", "mothballed", "retired"))
    yield Figures(
        [
            ("RMR Units today", len(running), ""),
            ("Under contract", f"{as_text(sum(each.capacity_mw for each in running))} MW", ""),
            ("Standby Cost", Money(sum(each.standby_cost for each in running)), "an hour, paid by ERCOT"),
        ]
    )
    yield Heading("RMR agreements")
    columns = ["Unit", "Agreement", "Start Date", "Stop Date", "Capacity (MW)", "Standby Cost ($/h)", "Status"]
    yield Table(columns, rows, empty="No RMR agreement has been executed.")
    if len(spans) > 1:
        yield Timeline("Terms", spans, today)
    yield Heading("Suspensions notified")
    yield _announced(ask.user)
    yield Heading("Mothballed and retired units")
    yield Table.of(suspended, "name", "owner", "capacity_mw", "designation", link=True)
