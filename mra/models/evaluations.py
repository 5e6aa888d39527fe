from decimal import Decimal
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from core.access import ERCOT, STAFF, SYSTEM
from core.models.base import Record, status_field
from core.models.fields import NOT_NEGATIVE, POSITIVE, MoneyField, NumberField
from core.models.files import StoredFile
from core.workflow import State, Transition, Workflow
from mra.models.rfps import Rfp

RMR_UNIT = "RMR unit"
CURRENT = ("running", "evaluated", "recommended")


def _of_rmr(label: str) -> NumberField:
    return NumberField(label, null=True, blank=True, validators=NOT_NEGATIVE)


class OfferEvaluation(Record):
    """One weighing of an RFP's opened offers, and the choice that follows from it.

    A candidate's key is an offer's id, `RMR_UNIT`, or a transmission option's name after "Transmission: ".
    """

    workflow = Workflow(
        {
            "running": State("Calculating", "active", "The cheapest cover is being found."),
            "evaluated": State("Evaluated", "waiting", "Staff recommend this result, or another with a reason."),
            "recommended": State("Before the Board", "waiting", "Staff record the Board's decision."),
            "decided": State("Decided", "good"),
            "failed": State("Failed", "bad", "Remove the cause, then evaluate the RFP again.", aside=True),
            "superseded": State("Superseded", next="The offers or the inputs have changed since.", aside=True),
        },
        Transition("finish", ["running"], "evaluated", SYSTEM, "Finish", "Evaluated"),
        Transition("fail", ["running"], "failed", SYSTEM, "Fail", "Failed"),
        Transition(
            "recommend", ["evaluated"], "recommended", STAFF, "Recommend to the Board", "Recommended", waits=True
        ),
        Transition("decide", ["recommended"], "decided", STAFF, "Record the Board's decision", "Decided", waits=True),
        Transition("supersede", [*CURRENT, "decided"], "superseded", SYSTEM, "Supersede", "Superseded"),
    )

    rfp = models.ForeignKey(Rfp, models.PROTECT, verbose_name="RFP", related_name="evaluations")
    number = models.PositiveIntegerField(editable=False)
    events_per_month = NumberField("events a month", validators=NOT_NEGATIVE)
    hours_per_event = NumberField("hours run in an event", validators=NOT_NEGATIVE)
    fuel_price = NumberField("Fuel Index Price ($/MMBtu)")
    energy_price = NumberField("Real-Time price while running ($/MWh)", default=Decimal(0))
    rmr_capacity_mw = NumberField(
        "RMR capacity (MW)", null=True, blank=True, validators=POSITIVE, help_text="Blank: the unit is no candidate."
    )
    rmr_eligible_cost = MoneyField(
        "RMR Eligible Costs of the term ($)",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="Those that earn the Incentive Factor.",
    )
    rmr_capital_cost = MoneyField(
        "RMR costs without incentive ($)",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="Capital, and any sum that already includes the incentive.",
    )
    rmr_heat_rate = _of_rmr("RMR heat rate (MMBtu/MWh)")
    rmr_startup_fuel_mmbtu = _of_rmr("RMR startup fuel (MMBtu)")
    rmr_fuel_adder = NumberField("RMR fuel adder ($/MMBtu)", null=True, blank=True)
    shift_factors = models.JSONField(default=list, encoder=DjangoJSONEncoder, editable=False)
    site_factors = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    transmission = models.JSONField(default=list, encoder=DjangoJSONEncoder, editable=False)
    problem = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    result = models.JSONField(default=dict, encoder=DjangoJSONEncoder, editable=False)
    recommended = models.JSONField(default=dict, encoder=DjangoJSONEncoder, editable=False)
    rationale = models.TextField("staff's reasons", blank=True)
    decided = models.JSONField(default=dict, encoder=DjangoJSONEncoder, editable=False)
    decided_on = models.DateField("date of the Board's meeting", null=True, blank=True)
    board_resolution = models.CharField("Board resolution", max_length=300, blank=True)
    board_reasons = models.TextField("Board's reasons", blank=True)
    status = status_field(workflow)

    readers = ERCOT

    ASSUMPTIONS = ("events_per_month", "hours_per_event", "fuel_price", "energy_price")
    RMR = tuple(
        f"rmr_{name}"
        for name in ("capacity_mw", "eligible_cost", "capital_cost", "heat_rate", "startup_fuel_mmbtu", "fuel_adder")
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Evaluation {self.number} of {self.rfp.number}"

    @property
    def choice(self) -> dict:
        """The Board's, or else staff's, or else the cheapest: `keys`, `cents`, `shortfall_mwh` and `tightest`."""
        return self.decided or self.recommended or self.result.get("best", {})

    @property
    def candidates(self) -> list[tuple[str, dict[str, Any]]]:
        """Each with its key. The order is kept apart, since a database may sort the keys of a JSON object."""
        return [(key, self.result["candidates"][key]) for key in self.result.get("order", [])]

    def names(self, keys: list[str]) -> list[str]:
        return [self.result["candidates"][key]["name"] for key in keys]
