from django.db import models

from core.models.base import Record
from protocols.rmr.costs import CATEGORIES, TREATMENTS, cost_class


def attestation_field() -> "models.CharField[str, str]":
    return models.CharField(
        "Affiliate pricing attested by",
        max_length=200,
        blank=True,
        help_text="If an Affiliate does any of the work: the officer who attests that it is at fair market value.",
    )


class Line(Record):
    """A budget and a filing of actual costs class their lines alike (3.14.1.14(1))."""

    item = models.CharField(max_length=200)
    category = models.CharField(max_length=24, choices=list(CATEGORIES.items()))
    treatment = models.CharField(max_length=16, choices=list(TREATMENTS.items()), default="expense", blank=True)
    affiliate = models.BooleanField("Affiliate", default=False)

    KIND = ("category", "treatment", "affiliate")

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.item

    @property
    def cost_class(self) -> str:
        return cost_class(self.category, self.treatment)

    @property
    def kind(self) -> str:
        """Its category, with whatever else sets it apart."""
        marks = [TREATMENTS[self.treatment].lower()] * (self.treatment != "expense") + ["Affiliate"] * self.affiliate
        return ", ".join([CATEGORIES[self.category], *marks])
