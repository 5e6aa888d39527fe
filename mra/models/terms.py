"""The terms that pass from an offer to its MRA. A field added here reaches the offer's form, sheet and receipt."""

from decimal import Decimal
from typing import Any

from django.db import models

from core.models.base import Record
from core.models.fields import NOT_NEGATIVE, PERCENT, POSITIVE, MoneyField, MonthField, NumberField
from protocols.calendar import Hour


def _price(label: str, **options: Any) -> NumberField:
    return NumberField(label, default=Decimal(0), **{"validators": NOT_NEGATIVE} | options)


class MraTerms(Record):
    description = models.TextField(blank=True, help_text="What it is and where. It goes into the public agreement.")
    settlement_point = models.CharField(
        "Settlement Point", max_length=64, blank=True, help_text="Where a generator's energy is priced."
    )
    delivery_point = models.CharField(
        "Delivery Point", max_length=200, blank=True, help_text="A generator's, if it is not its Settlement Point."
    )
    revenue_meter = models.CharField(
        "revenue meter location",
        max_length=200,
        blank=True,
        help_text="A generator's Resource ID, if its code or its sites do not give it.",
    )
    ramp_minutes = _price("ramp or startup (minutes)")
    event_price = _price("Event Deployment Price ($)")
    startup_fuel_mmbtu = _price("proxy startup fuel (MMBtu)")
    variable_price = _price("Variable Price ($/MWh)")
    heat_rate = _price("proxy heat rate (MMBtu/MWh)")
    fuel_adder = _price("fuel adder ($/MMBtu)", validators=[])
    storage_mwh = NumberField(
        "battery storage (MWh)",
        null=True,
        blank=True,
        validators=POSITIVE,
        help_text="Only for a battery: the energy that it delivers from full. Its standby then depends on its charge.",
    )
    weather_sensitive = models.BooleanField("Weather-Sensitive", default=False)

    PRICES = (
        *("ramp_minutes", "event_price", "startup_fuel_mmbtu", "variable_price", "heat_rate", "fuel_adder"),
        "storage_mwh",
    )

    class Meta:
        abstract = True


class MonthTerms(Record):
    """A new field also needs its name in `TERMS` and its column in `offer_tables.OFFER_MONTHS`."""

    month = MonthField()
    hours_ending = models.CharField(max_length=100, help_text="Such as 7-10,13-21")
    days = models.CharField(max_length=60, help_text="Such as Mon-Fri")
    capacity_mw = NumberField("capacity (MW)", validators=POSITIVE)
    target_availability_pct = NumberField("Target Availability (%)", validators=PERCENT)
    standby_price = NumberField("Standby Price ($/MW an hour)", validators=NOT_NEGATIVE)
    capex = MoneyField("contributed capital ($)", null=True, blank=True, validators=NOT_NEGATIVE)

    TERMS = ("month", "hours_ending", "days", "capacity_mw", "target_availability_pct", "standby_price", "capex")

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"

    def hours(self) -> list[Hour]:
        raise NotImplementedError

    @property
    def full_standby(self) -> Decimal:
        """What the month pays at full availability and performance."""
        return len(self.hours()) * self.capacity_mw * self.standby_price


MRA_TERMS = tuple(field.name for field in MraTerms._meta.fields if field.editable)
