"""The rows of a what-if study."""

from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q

from core.forms.base import Form
from core.forms.fields import DateField, DecimalField, RecordField
from market.models.resources import Resource
from protocols.refusals import Refused
from protocols.settlement.what_if import PARAMETERS, PRICES, TERMS, Change

_PARAMETERS = [(name, f"{name[:3]}: {each.title} ({each.unit or 'a fraction'})") for name, each in PARAMETERS.items()]
WHAT: Any = [
    ("", "Choose…"),
    *(
        (group, [(name, each.title) for name, each in inputs.items()])
        for group, inputs in (("Terms", TERMS), ("Prices", PRICES))
    ),
    ("Parameters of the Protocols", _PARAMETERS),
]


def _number(label: str, least: int, most: int, required: bool = False) -> DecimalField:
    return DecimalField(
        label=label, min_value=Decimal(least), max_value=Decimal(most), decimal_places=6, required=required
    )


class _ResourceRow(Form):
    resource = RecordField(Resource.objects.none())

    def prepare(self) -> None:
        """Those with an agreement. For a QSE, those that it represents, or did under an agreement."""
        qse = getattr(self.user, "participant_id", None)
        found = Resource.objects.filter(Q(mras__isnull=False) | Q(rmr_units__isnull=False))
        own = Q(qse=qse) | Q(mras__agreement__qse=qse) | Q(rmr_units__agreement__qse=qse)
        self.narrow("resource", Resource.objects.filter(pk__in=(found.filter(own) if qse else found).values("pk")))


class SupposedChangeForm(_ResourceRow):
    what = forms.ChoiceField(choices=WHAT)
    resource = RecordField(Resource.objects.none(), label="Only for one resource", required=False)
    to = _number("New value", -(10**9), 10**9)
    by_pct = _number("Or change by (%)", -100, 10_000)

    field_order = ["what", "resource"]

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            try:
                Change(**self.cleaned_data).check()
            except Refused as refusal:
                self.add_error(None, str(refusal))
        return self.cleaned_data


class SupposedOutageForm(_ResourceRow):
    first_day = DateField(label="From")
    last_day = DateField(label="Through")

    def clean(self) -> dict[str, Any]:
        if not self.errors and self.cleaned_data["last_day"] < self.cleaned_data["first_day"]:
            self.add_error("last_day", "It is before the first day.")
        return self.cleaned_data


class WeakEventForm(_ResourceRow):
    day = DateField()
    performance_pct = _number("Delivers (% of its obligation)", 0, 100, required=True)
