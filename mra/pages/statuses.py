from core.actions import Action
from core.collections import Collection
from mra.forms.statuses import StatusForm
from mra.models.statuses import ResourceStatus
from mra.pages.requests import OF_AN_MRA, hours_affected
from mra.services import statuses

STATUSES = Collection(
    ResourceStatus,
    "resource-statuses",
    about="Whether telemetry showed a Generation Resource MRA available, and whether it followed its instruction.",
    empty="Nothing recorded. An hour counts as available only where telemetry is marked so, here or by upload.",
    key=["resource", "starts_at"],
    columns=["ends_at", "hour_count", "telemetry_available", "followed"],
    fields=["mra", "description"],
    filters=["mra"],
    related=["mra__resource"],
    create=Action(
        statuses.record_status, StatusForm, "A later entry replaces an earlier one.", label="Record a status"
    ),
    **OF_AN_MRA,
)
STATUSES.panel("Contracted Hours marked", order=-1)(hours_affected)
