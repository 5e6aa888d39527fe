"""ERCOT's own marks on a Generation Resource's hours (3.14.4.5). They are a version of the `mra_hours` data."""

from datetime import datetime

from core.access import STAFF, SYSTEM
from core.acts import Act
from core.audit import save
from core.workflow import creates
from market.models.resources import Resource
from mra.models.agreements import Mra
from mra.models.statuses import ResourceStatus
from mra.services.hours import contracted_during
from mra.services.plans import load_hours, open_sheets, plan_of
from protocols.calendar import day_of
from protocols.refusals import Problem, Refused


@creates(STAFF | SYSTEM)
def record_status(
    act: Act,
    *,
    mra: Mra,
    starts_at: datetime,
    ends_at: datetime,
    resource: Resource | None = None,
    telemetry_available: bool | None = None,
    followed: bool | None = None,
    description: str = "",
) -> ResourceStatus:
    """Mark every Contracted Hour that the period touches. A flag that is None stays as it was."""
    resource = resource or mra.resource
    flags = {"telemetry_available": telemetry_available, "followed": followed}
    if mra.kind != Resource.Kind.GENERATION_RESOURCE:
        raise Refused(Problem(f"{mra} is measured by its meters. This is for a Generation Resource.", "mra"))
    if telemetry_available is None and followed is None:
        raise Refused(Problem("Say whether it was available, whether it followed, or both.", "telemetry_available"))
    if not starts_at < ends_at <= act.at:
        raise Refused(Problem("The end must be after the start, and not in the future.", "ends_at"))
    sheets = [
        each for each in open_sheets(None, day_of(starts_at), day_of(ends_at), pk=mra.pk) if each.resource == resource
    ]
    hours = sorted(set(contracted_during(mra, starts_at, ends_at)) & {hour for sheet in sheets for hour in sheet.hours})
    if not hours:
        raise Refused(Problem(f"{resource} serves no Contracted Hour of {mra} in this period.", "starts_at"))
    plan = plan_of(sheets)
    rows = [h._asdict() | {"mra": resource.code, "planned_mw": plan.get((resource.code, h), 0)} | flags for h in hours]
    load_hours(act, rows, "resource-status")
    status = ResourceStatus(
        mra=mra, resource=resource, starts_at=starts_at, ends_at=ends_at, description=description, **flags
    )
    status.hour_count = len(hours)
    return save(status, act, "Recorded")
