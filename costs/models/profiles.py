from datetime import date
from decimal import Decimal

from django.db import models

from core.access import ERCOT, STAFF, SYSTEM, party
from core.models.base import Record
from core.models.fields import NOT_NEGATIVE, PERCENT, POSITIVE, NumberField
from core.workflow import ANY, SAME, Transition, Workflow
from market.models.resources import Resource
from protocols.costs.categories import CATEGORIES

PARTIES = party("resource__qse") | party("resource__owner", "its Resource Entity")


def _share(label: str) -> NumberField:
    return NumberField(f"{label} (%)", default=Decimal(0), validators=PERCENT)


def resource_field(related_name: str) -> "models.ForeignKey[Resource, Resource]":
    only = {"kind": "generation_resource"}
    return models.ForeignKey(Resource, models.PROTECT, related_name=related_name, limit_choices_to=only)


class CostProfile(Record):
    """What a Resource's caps depend on besides its filings. Each Combined-Cycle Configuration has its own."""

    workflow = Workflow(
        {},
        Transition("edit", ANY, SAME, STAFF | SYSTEM, "Edit", "Edited"),
        Transition("record-filer", ANY, SAME, STAFF, "Record who files", "Filer recorded"),
    )

    resource = models.OneToOneField(
        Resource, models.PROTECT, related_name="cost_profile", limit_choices_to={"kind": "generation_resource"}
    )
    category = models.CharField(
        max_length=32,
        choices=[(code, each.title) for code, each in CATEGORIES.items()],
        help_text="A combined cycle goes by its largest combustion turbine. RMR terms are taken from the agreement.",
    )
    commercial_operations_on = models.DateField("Commercial Operations Date")
    lsl_mw = NumberField("Low Sustained Limit (MW)", validators=POSITIVE)
    hsl_mw = NumberField("High Sustained Limit (MW)", validators=POSITIVE)
    capacity_factor_pct = NumberField(
        "capacity factor (%)", validators=PERCENT, help_text="Of the previous 12 months. Uploaded ones replace it."
    )
    gas_pct = _share("gas")
    oil_pct = _share("oil")
    coal_pct = _share("coal or lignite")
    solid_fuel_pct = _share("other solid fuel")
    curve_gas_pct = _share("gas above LSL")
    curve_oil_pct = _share("oil above LSL")
    curve_coal_pct = _share("coal or lignite above LSL")
    rating_mw = NumberField(
        "average seasonal rating (MW)", null=True, blank=True, validators=NOT_NEGATIVE, help_text="For engines."
    )
    aeroderivative = models.BooleanField("aeroderivative simple cycle commissioned after 1996", default=False)
    combined_cycle_train = models.CharField("Combined Cycle Train", max_length=64, blank=True)
    small_turbines = models.PositiveSmallIntegerField("combustion turbines under 90 MW", default=0)
    large_turbines = models.PositiveSmallIntegerField("combustion turbines of 90 MW or more", default=0)
    steam_turbines = models.PositiveSmallIntegerField(default=0)
    contracted_capacity = models.BooleanField("contracted for capacity (Protocols 6.5.1.1)", default=False)
    offer_floor = NumberField("its own offer floor ($/MWh)", null=True, blank=True)
    offer_cap = NumberField("its own offer cap ($/MWh)", null=True, blank=True)
    filed_by_owner = models.BooleanField("its Resource Entity files its costs", default=False)
    effective_on = models.DateField("in force from", null=True, blank=True)

    readers = ERCOT | PARTIES

    class Meta:
        ordering = ["resource__code"]

    def __str__(self) -> str:
        return f"{self.resource.code} cost profile"

    def on(self, day: date) -> "CostProfile":
        """The latest version that is in force on the day. The first one has no date, and covers all earlier days."""
        if not self.effective_on or self.effective_on <= day:
            return self
        return self.history.exclude(effective_on__gt=day).latest("version").instance
