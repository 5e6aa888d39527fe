from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.access import STAFF, SYSTEM, where
from core.models.base import Record, as_parent, status_field
from core.models.fields import MonthField, NumberField
from core.workflow import State, Transition, Workflow
from mra.models.agreements import Mra


class WeatherFit(Record):
    """A Weather-Sensitive MRA's reductions against temperature. `points` keeps each event as it was then measured."""

    workflow = Workflow(
        {
            "fitted": State("Fitted", "waiting", "The peak passes the test, so staff may record the waiver."),
            "waived": State("Waiver recorded", "good", "New runs do not square a failed event in these months."),
            "short": State("Falls short", "bad", "No waiver is earned. Fit again after more events.", aside=True),
            "revoked": State("Waiver revoked", next="New runs square failed events again.", aside=True),
            "superseded": State("Superseded", next="A later fit has taken its place.", aside=True),
        },
        Transition("supersede", ["fitted"], "superseded", SYSTEM, "Supersede", "Superseded"),
        Transition(
            "waive",
            ["fitted"],
            "waived",
            STAFF & where(mra__weather_sensitive=True),
            "Record the waiver",
            "Waiver recorded",
            waits=True,
        ),
        Transition("revoke", ["waived"], "revoked", STAFF, "Revoke the waiver", "Waiver revoked", needs_reason=True),
    )

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="weather_fits")
    peak_temperature_f = NumberField(
        "normalized peak temperature (°F)",
        validators=[MinValueValidator(-40), MaxValueValidator(130)],
        help_text="The temperature of a normal year's peak, as ERCOT determines it.",
    )
    points = models.JSONField(default=list, editable=False)
    largest_mw = NumberField("largest capacity (MW)", editable=False)
    largest_effective_mw = NumberField("largest capacity (effective MW)", editable=False)
    peak_mw = NumberField("normalized peak (effective MW)", editable=False)
    first_month = MonthField("waived from", null=True)
    last_month = MonthField("waived through", null=True)
    status = status_field(workflow)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.mra} weather fit at {self.peak_temperature_f} °F"
