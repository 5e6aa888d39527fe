from decimal import Decimal

from django.db import models

from agreements.models.agreements import Agreement
from core.access import STAFF, SYSTEM
from core.models.base import Record, as_parent
from core.models.fields import NOT_NEGATIVE, POSITIVE, MoneyField, NumberField
from core.workflow import ANY, SAME, Transition, Workflow
from market.models.resources import Resource

MACRS_CLASSES = [(years, f"{years}-year") for years in (3, 5, 7, 10, 15, 20)]


class CapitalItem(Record):
    """A contributed capital expenditure, part of which may be repaid when the agreement ends (3.14.1.19)."""

    workflow = Workflow({}, Transition("edit", ANY, SAME, STAFF | SYSTEM, "Update", "Updated", needs_reason=True))

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="capital_items")
    resource = models.ForeignKey(
        Resource, models.PROTECT, null=True, blank=True, related_name="+", help_text="The unit or MRA that it serves."
    )
    description = models.CharField(max_length=300)
    cost = MoneyField("contributed cost ($)", validators=NOT_NEGATIVE)
    life_years = NumberField("estimated life (years)", validators=POSITIVE)
    salvage_value = MoneyField("estimated salvage value ($)", default=Decimal(0))
    macrs_class = models.PositiveSmallIntegerField("MACRS class", choices=MACRS_CLASSES, null=True, blank=True)
    placed_in_service_on = models.DateField("placed in service on", null=True, blank=True)
    actual_cost = MoneyField("actual cost ($)", null=True, blank=True, validators=NOT_NEGATIVE)
    added_on = models.DateField("added during the term on", null=True, blank=True)
    reclassified = MoneyField(
        "reclassified as expense ($)",
        default=Decimal(0),
        validators=NOT_NEGATIVE,
        help_text="After an early termination, the part that is no longer capital.",
    )

    ESTIMATES = ("description", "cost", "life_years", "salvage_value", "macrs_class")

    readers = as_parent("agreement", "agreements.Agreement")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.description
