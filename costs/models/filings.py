from decimal import Decimal

from django.db import models

from core.access import ERCOT, STAFF, SYSTEM, party, where
from core.models.base import Record, status_field
from core.models.fields import NOT_NEGATIVE, PERCENT, MoneyField, MonthField, NumberField
from core.workflow import SAME, State, Transition, Workflow
from costs.models.profiles import PARTIES, resource_field

_OWNER = party("resource__owner", "its Resource Entity")
FILERS = party("resource__qse") | (_OWNER & where(resource__cost_profile__filed_by_owner=True, ppa=False))
OPEN = ("draft", "returned")


def _figure(label: str, **options: object) -> NumberField:
    return NumberField(label, null=True, blank=True, validators=NOT_NEGATIVE, **options)


def _cost(label: str) -> MoneyField:
    return MoneyField(label, null=True, blank=True, validators=NOT_NEGATIVE)


class VerifiableCost(Record):
    """A Resource's own startup and minimum-energy costs (5.6.1). The latest approved filing sets its caps."""

    workflow = Workflow(
        {
            "draft": State("Draft", "waiting", "Attach the evidence and submit it. ERCOT does not see a draft."),
            "submitted": State("Submitted", "active", "ERCOT staff check it against the evidence."),
            "approved": State("Approved", "good", "It sets the Resource's caps until a later filing is approved."),
            "returned": State("Returned", "bad", "Correct it and submit it again.", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("submit", OPEN, "submitted", FILERS, "Submit", "Submitted", waits=True),
        Transition("edit", OPEN, SAME, FILERS, "Edit", "Edited"),
        Transition("add-evidence", [*OPEN, "submitted"], SAME, FILERS, "Add evidence", "Evidence added"),
        Transition("approve", ["submitted"], "approved", STAFF, "Approve", "Approved", waits=True),
        Transition("return", ["submitted"], "returned", STAFF, "Return", "Returned", needs_reason=True),
        Transition("withdraw", [*OPEN, "submitted"], "withdrawn", FILERS, "Withdraw", "Withdrawn"),
    )

    resource = resource_field("verifiable_costs")
    cold_fuel_mmbtu = _figure("cold start: fuel to breaker close (MMBtu)")
    cold_ramp_mmbtu = _figure("cold start: fuel from there to LSL (MMBtu)")
    intermediate_fuel_mmbtu = _figure("intermediate start: fuel to breaker close (MMBtu)")
    intermediate_ramp_mmbtu = _figure("intermediate start: fuel from there to LSL (MMBtu)")
    hot_fuel_mmbtu = _figure("hot start: fuel to breaker close (MMBtu)")
    hot_ramp_mmbtu = _figure("hot start: fuel from there to LSL (MMBtu)")
    shutdown_mmbtu = _figure("fuel from breaker open to shutdown (MMBtu)")
    ramp_mwh = _figure("average energy from breaker close to LSL (MWh)")
    fuel_adder = NumberField("fuel adder ($/MMBtu)", null=True, blank=True)
    heat_rate = NumberField("heat rate at LSL (MMBtu/MWh)", validators=NOT_NEGATIVE)
    winter_heat_rate = _figure("winter heat rate (MMBtu/MWh)", help_text="Only where it differs by Season.")
    spring_heat_rate = _figure("spring heat rate (MMBtu/MWh)")
    summer_heat_rate = _figure("summer heat rate (MMBtu/MWh)")
    fall_heat_rate = _figure("fall heat rate (MMBtu/MWh)")
    curve = models.JSONField("incremental heat rates", default=list, editable=False)
    standard_om = models.BooleanField("elect standard O&M costs", default=False)
    cold_om = _cost("cold start O&M ($)")
    intermediate_om = _cost("intermediate start O&M ($)")
    hot_om = _cost("hot start O&M ($)")
    variable_om = _figure("variable O&M ($/MWh)")
    maintenance_method = models.CharField(
        "maintenance allocated by",
        max_length=16,
        blank=True,
        choices=[
            ("manufacturer", "The manufacturer's schedule"),
            ("history", "The unit's history"),
            ("approved", "A method that ERCOT approved in writing"),
        ],
    )
    no_fixed_costs = models.BooleanField("it holds no fixed costs", default=False)
    nox_rate = _figure("NOx (lb/MMBtu)")
    nox_price = _figure("NOx allowance ($/ton)")
    so2_rate = _figure("SO2 (lb/MMBtu)")
    so2_price = _figure("SO2 allowance ($/ton)")
    quick_start_adder = _figure("Quick Start adder ($/MWh)", help_text="Startup and minimum-energy costs per MWh.")
    storage_cap = _figure("energy storage cap ($/MWh)")
    ppa = models.BooleanField("documented by a Power Purchase or Tolling Agreement (PPA)", default=False)
    ppa_signed_on = models.DateField("PPA signed on", null=True, blank=True)
    ppa_ends_on = models.DateField("last day of its primary term", null=True, blank=True)
    ppa_share_pct = NumberField("capacity that the QSE represents (%)", null=True, blank=True, validators=PERCENT)
    ppa_affiliated = models.BooleanField("its parties are Affiliates, subsidiaries or partners", default=False)
    ppa_has_offers = models.BooleanField("the QSE makes Three-Part Supply Offers for the Resource", default=False)
    reference = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", editable=False)
    submitted_on = models.DateField("first submitted on", null=True, editable=False)
    approved_on = models.DateField("approved on", null=True, editable=False)
    effective_on = models.DateField("in force from", null=True, editable=False)
    status = status_field(workflow)

    readers = (ERCOT & where(submitted_on__isnull=False)) | FILERS

    class Meta:
        verbose_name = "verifiable cost filing"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.resource.code} verifiable costs, filing {self.pk}"


class CostUpdateNotice(Record):
    """ERCOT's notice that a Resource's verifiable costs must be filed anew (5.6.1(9)-(11))."""

    workflow = Workflow(
        {
            "open": State("Open", "waiting", "File the Resource's costs by the deadline, or generic costs return."),
            "answered": State("Answered", "active", "ERCOT staff have a filing to decide."),
            "closed": State("Closed", "good", "Updated costs are approved."),
        },
        Transition("answer", ["open"], "answered", SYSTEM, "Answer", "Answered"),
        Transition("reopen", ["answered"], "open", SYSTEM, "Reopen", "Its answer was withdrawn"),
        Transition("close", ["open", "answered"], "closed", SYSTEM, "Close", "Closed"),
    )

    resource = resource_field("cost_update_notices")
    cause = models.CharField(
        max_length=16,
        choices=[("instructions", "Over 50 RUC instructions in a year"), ("age", "Five years since approval")],
    )
    noticed_on = models.DateField("given on")
    answered_on = models.DateField("answered on", null=True)
    status = status_field(workflow)

    readers = ERCOT | PARTIES

    class Meta:
        verbose_name = "cost update notice"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.resource.code} cost update notice of {self.noticed_on}"


class CostEstimate(Record):
    """An RMR unit's O&M estimates, which with its contract stand in for verifiable costs (5.6.1(12))."""

    workflow = Workflow(
        {
            "submitted": State("Submitted", "active", "ERCOT staff compare it with the latest actual costs."),
            "approved": State("Approved", "good", "It sets the unit's caps from its month until the next estimate."),
            "rejected": State("Rejected", "bad", "Submit a new estimate.", aside=True),
        },
        Transition("approve", ["submitted"], "approved", STAFF, "Approve", "Approved", waits=True),
        Transition("reject", ["submitted"], "rejected", STAFF, "Reject", "Rejected", needs_reason=True),
    )

    resource = resource_field("cost_estimates")
    month = MonthField("first month")
    startup_om = MoneyField("startup O&M ($)", validators=NOT_NEGATIVE)
    variable_om = NumberField("variable O&M ($/MWh)", default=Decimal(0), validators=NOT_NEGATIVE)
    status = status_field(workflow)

    readers = ERCOT | PARTIES

    class Meta:
        verbose_name = "RMR cost estimate"
        ordering = ["-month", "-id"]

    def __str__(self) -> str:
        return f"{self.resource.code} O&M estimate for {self.month:%B %Y}"
