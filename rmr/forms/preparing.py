"""What several forms do in `prepare`."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q

from core.access import STAFF
from market.models.resources import Resource
from rmr.models.agreements import RmrAgreement

ON_PAPER = ("received_on", "lead_time_waiver")


def own_units(user: Any, owner: Any = None) -> Any:
    """The generating units of `owner` or of the user's company. Staff get everyone's."""
    units = Resource.objects.filter(kind="generation_resource", owner__isnull=False)
    return units.filter(owner=owner or user.participant) if owner or user.participant_id else units


def require(form: Any, *names: str) -> None:
    """For fields that a draft may leave blank, but this step may not."""
    for name in names:
        form.fields[name].required = True


def offer_paper_fields(form: Any) -> None:
    """Only staff date a filing in the past or waive its lead time."""
    if STAFF.could(form.user):
        form.fields["received_on"].help_text = "If it reached ERCOT before today. The deadlines run from this day."
    else:
        for name in ON_PAPER:
            del form.fields[name]


def chosen(form: Any, name: str) -> Any:
    """What a link to a blank form chose for a field. Where a field offers one record only, that is chosen."""
    field = form.fields[name]
    if not form.initial.get(name) and len(only := getattr(field, "queryset", [])[:2]) == 1:
        form.initial[name] = only[0].pk
    try:
        return field.to_python(form.initial.get(name))
    except ValidationError:
        return None


def offer_agreements(form: Any, *stages: str) -> Any:
    """The RMR agreements of the user's company, or everyone's for staff. Returns the one that is `chosen`."""
    found = RmrAgreement.objects.filter(status__in=stages)
    company = getattr(form.user, "participant_id", None)
    form.narrow("agreement", found.filter(Q(qse=company) | Q(owner=company)) if company else found)
    if not form.fields["agreement"].queryset.exists():
        form.fields["agreement"].help_text = "This is only for a unit under an RMR agreement, and you have none."
    return chosen(form, "agreement")
