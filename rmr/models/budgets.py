from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db import models

from agreements.models.agreements import Agreement
from core.access import ERCOT, STAFF, SYSTEM, party, where
from core.models.base import Record, as_parent, status_field
from core.models.fields import NOT_NEGATIVE, POSITIVE, MoneyField, MonthField, NumberField
from core.models.participants import Participant
from core.workflow import SAME, State, Transition, Workflow
from market.models.notices import Notice
from market.models.resources import Resource
from protocols.calendar import months
from protocols.exact import cents
from protocols.formula import Quantity
from protocols.rmr.costs import MACRS_CLASSES, Costs
from protocols.rmr.standby_cost import standby_costs
from rmr.models.agreements import UnitTerms
from rmr.models.lines import Line, attestation_field
from rmr.models.nsos import NsoUnit

STARTS = {"cold": "Cold", "intermediate": "Intermediate", "hot": "Hot"}
LEVELS = {"at_lsl": "At LSL", "above_lsl": "Above LSL"}
FIGURES = {
    "capacity_mw": "Capacity (MW)",
    "target_availability_pct": "Target Availability (%)",
    "om_per_start": "O&M ($/start)",
    "generation_mwh": "Generation to LSL (MWh)",
    "fuel_mmbtu": "Fuel (MMBtu/start)",
    "om_per_mwh": "O&M ($/MWh)",
    "gas_pct": "Gas (%)",
    "oil_pct": "Oil (%)",
    "coal_pct": "Solid fuel (%)",
}
"""The columns of a version's `capacity`, `starts` and `running`."""

OWNER = party("owner", "the unit's owner")
WITH_OWNER = ("draft", "returned")
NEGOTIATED = (*WITH_OWNER, "review")
APPROVED = ("announced", "approved", "agreed")
_SENT = where(received_at__isnull=False)
_FIRST = where(nso_unit__isnull=False)


class Budget(Record):
    """The negotiation of a unit's budget (3.14.1.11), or of one update to it during the term (3.14.1.13).

    Its period is that of the version last sent, or of the first draft. An update keeps the agreement's monthly terms
    in `agreed_capacity`, to tell when they are amended.
    """

    workflow = Workflow(
        {
            "draft": State("Draft", "waiting", "The owner completes it and sends it. ERCOT does not see a draft."),
            "review": State("In review", "active", "ERCOT staff decide each line, then approve or return it."),
            "returned": State("With the owner", "waiting", "The owner answers with a new version.", aside=True),
            "announced": State(
                "Awaiting notice",
                "waiting",
                "The Standby Cost is reset once an admin has issued the Market Notice, ten days ahead.",
                aside=True,
            ),
            "approved": State("Approved", "good"),
            "agreed": State("In the agreement", "good", "The agreement was made from this budget.", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
            "closed": State("Closed without approval", aside=True),
            "lapsed": State("No longer needed", aside=True),
        },
        Transition("submit", WITH_OWNER, "review", OWNER, "Send to ERCOT", "Version sent", waits=True),
        Transition("edit", WITH_OWNER, SAME, OWNER, "Edit the lines", "Lines edited"),
        Transition("describe", WITH_OWNER, SAME, OWNER, "Describe capital and options", "Items described"),
        Transition("unit-data", WITH_OWNER, SAME, OWNER & _FIRST, "Enter unit and fuel data", "Unit data edited"),
        Transition("capacity", WITH_OWNER, SAME, OWNER, "Set capacity and availability", "Capacity edited"),
        Transition("review", ["review"], SAME, STAFF, "Review the lines", "Lines reviewed", waits=True),
        Transition("return", ["review"], "returned", STAFF, "Return to the owner", "Returned"),
        Transition("approve", ["review"], "approved", STAFF, "Approve", "Approved", waits=True),
        Transition("message", NEGOTIATED, SAME, OWNER | (STAFF & _SENT), "Write a message", "Message written"),
        Transition(
            "draft-agreement",
            ["approved"],
            "agreed",
            STAFF & _FIRST,
            "Draft the agreement",
            "Agreement drafted",
            waits=True,
        ),
        Transition("release", ["agreed"], "approved", SYSTEM, "Release", "Its agreement was cancelled"),
        Transition("reopen", ["approved"], "returned", STAFF & _FIRST, "Reopen", "Reopened", needs_reason=True),
        Transition("reset", ["announced"], "approved", STAFF | SYSTEM, "Reset the Standby Cost", "Reset", waits=True),
        Transition("postpone", ["announced"], SAME, STAFF, "Announce a later month", "Postponed", needs_reason=True),
        Transition("withdraw", NEGOTIATED, "withdrawn", OWNER, "Withdraw", "Withdrawn", needs_reason=True),
        Transition("close", ["review", "returned"], "closed", STAFF, "Close without approval", "Closed", True),
        Transition("lapse", [*NEGOTIATED, "approved"], "lapsed", SYSTEM, "Lapse", "No longer needed", True),
    )

    resource = models.ForeignKey(Resource, models.PROTECT, verbose_name="unit", related_name="budgets")
    owner = models.ForeignKey(Participant, models.PROTECT, verbose_name="Resource Entity", related_name="budgets")
    nso_unit = models.ForeignKey(
        NsoUnit, models.PROTECT, verbose_name="unit of the NSO", null=True, related_name="budgets"
    )
    agreement = models.ForeignKey(Agreement, models.PROTECT, null=True, related_name="budgets")
    start_date = models.DateField("from")
    stop_date = models.DateField("through")
    received_at = models.DateTimeField("first received", null=True, editable=False)
    approved_at = models.DateTimeField("approved", null=True, editable=False)
    approved_months = models.JSONField(default=dict, editable=False)
    agreed_capacity = models.JSONField(default=list, editable=False)
    effective_month = MonthField("in effect from", null=True, blank=True)
    compared = models.JSONField(default=dict, editable=False)
    revised_costs = models.JSONField(default=dict, editable=False)
    notice = models.ForeignKey(Notice, models.PROTECT, verbose_name="Market Notice", null=True, related_name="+")
    status = status_field(workflow)

    readers = OWNER | ((ERCOT | party("agreement__qse")) & _SENT)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.resource.code} budget{f' update from {self.start_date:%B %Y}' if self.is_update else ''}"

    @property
    def is_update(self) -> bool:
        return self.nso_unit_id is None

    @property
    def latest(self) -> "BudgetVersion":
        """While the budget is with the owner, this is the owner's working copy."""
        return self.versions.latest("number")

    @property
    def sent(self) -> "BudgetVersion":
        return self.versions.filter(sent_at__isnull=False).latest("number")

    @property
    def approved_costs(self) -> dict[date, Costs]:
        return {date.fromisoformat(month): Costs(*map(Decimal, row)) for month, row in self.approved_months.items()}


class BudgetVersion(UnitTerms):
    """One proposal. Once it is sent, only ERCOT's decisions on it change."""

    budget = models.ForeignKey(Budget, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    sent_at = models.DateTimeField("sent", null=True)
    start_date = models.DateField("from")
    stop_date = models.DateField("through")
    capacity = models.JSONField(default=list, help_text="Each month's capacity and Target Availability.")
    verifiable_costs = models.BooleanField(
        "the unit has approved verifiable costs", default=False, help_text="Then the two tables may stay empty."
    )
    starts = models.JSONField(default=list)
    running = models.JSONField(default=list)
    fuel_adder_basis = models.TextField("how the fuel adder was determined", blank=True)
    fuel_contracts = models.TextField("fuel supply, transport, storage and take-or-pay terms", blank=True)
    work_plan = models.TextField("work needed to bring the unit into service", blank=True)
    attested_by = attestation_field()
    file_notes = models.JSONField(default=list, editable=False)
    picks = models.JSONField(default=dict, help_text="ERCOT's option for each choice.")

    readers = party("budget__owner") | (as_parent("budget", "rmr.Budget") & where(sent_at__isnull=False))
    UNIT_DATA = (
        *UnitTerms.PARTICULARS,
        *UnitTerms.FUEL_TERMS,
        *("synchronous_condenser", "verifiable_costs", "fuel_adder_basis", "fuel_contracts", "work_plan"),
    )
    DECLARATIONS = (*UnitTerms.AFFIRMATIONS, "attested_by")

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["budget", "number"], name="budget_version_once")]

    def __str__(self) -> str:
        return f"Version {self.number}"

    @cached_property
    def lines(self) -> list["BudgetItem"]:
        return list(self.items.all())

    @property
    def start_fuel(self) -> Decimal:
        cold = next((row.get("fuel_mmbtu") for row in self.starts if row["start_type"] == "cold"), None)
        return self.startup_fuel_mmbtu or Decimal(cold or 0)

    @property
    def monthly_capacity(self) -> dict[date, dict[str, Decimal]]:
        return {
            date.fromisoformat(row["month"]): {name: Decimal(row[name]) for name in row if name != "month"}
            for row in self.capacity
        }

    @property
    def choices(self) -> dict[str, dict[str, list["BudgetItem"]]]:
        """The items of each option of each choice."""
        found: dict[str, dict[str, list[BudgetItem]]] = {}
        for item in self.lines:
            if item.choice:
                found.setdefault(item.choice, {}).setdefault(item.option or item.item, []).append(item)
        return found

    @property
    def objected(self) -> list["BudgetItem"]:
        return [item for item in self.lines if item.decision in ("questioned", "rejected")]

    def chosen(self, reviewed: bool = True) -> list["BudgetItem"]:
        """The items outside any choice, and those of ERCOT's picks. Until ERCOT picks, the recommendation stands."""
        items = [item for item in self.lines if not item.choice]
        for choice, options in self.choices.items():
            advised = next((name for name in options if any(item.recommended for item in options[name])), None)
            picked = self.picks.get(choice) if reviewed else None
            items += options.get(picked or "") or options.get(advised or "", [])
        return items

    def counted(self, reviewed: bool = True) -> list["BudgetItem"]:
        return [item for item in self.chosen(reviewed) if not reviewed or item.decision != "rejected"]

    def costs(self, reviewed: bool = True) -> dict[date, Costs]:
        """By month: as ERCOT's decisions leave it, or else as proposed."""
        amounts = defaultdict(list)
        for item in self.counted(reviewed):
            for month, amount in item.monthly.items():
                amounts[month].append((item.cost_class, amount))
        return {month: Costs.of(amounts[month]) for month in sorted(amounts)}

    def standby(
        self, costs: Mapping[date, Costs], rule: str = "term", first: date | None = None
    ) -> dict[date, Quantity]:
        """The Standby Cost that these costs give in each month of the version's period, or of its rest from `first`."""
        day = self.budget.agreement.rules_day if self.budget.agreement else self.start_date
        return standby_costs(costs, first or self.start_date, self.stop_date, rule, day)

    def hourly(self, costs: Mapping[date, Costs]) -> Decimal:
        """As one figure for the whole period."""
        return cents(next(iter(self.standby(costs).values())).value)


class BudgetItem(Line):
    """One line of a version, with its amount in each month."""

    DECISIONS = {"accepted": "Accepted", "rejected": "Rejected", "questioned": "Questioned"}

    proposal = models.ForeignKey(BudgetVersion, models.PROTECT, related_name="items")
    amounts = models.JSONField(default=dict)
    choice = models.CharField(max_length=200, blank=True, help_text="The same for its alternatives")
    option = models.CharField(max_length=200, blank=True, help_text="To group several lines")
    benefits = models.TextField(blank=True)
    availability_impact = models.TextField("effect on availability", blank=True)
    recommended = models.BooleanField(default=False)
    life_years = NumberField("life (years)", null=True, blank=True, validators=POSITIVE)
    salvage_value = MoneyField("salvage value ($)", null=True, blank=True, validators=NOT_NEGATIVE)
    macrs_class = models.PositiveSmallIntegerField(
        "MACRS class", choices=[(years, f"{years}-year") for years in MACRS_CLASSES], null=True, blank=True
    )
    install_days = models.PositiveSmallIntegerField("days to install", null=True, blank=True)
    placed_in_service_on = models.DateField("complete on", null=True, blank=True)
    decision = models.CharField(max_length=12, choices=list(DECISIONS.items()), blank=True)
    comment = models.TextField("ERCOT's comment", blank=True)
    answer = models.TextField("owner's answer", blank=True)

    readers = as_parent("proposal", "rmr.BudgetVersion")
    ALTERNATIVE = ("choice", "option", "benefits", "availability_impact", "recommended")
    CAPITAL = ("life_years", "salvage_value", "macrs_class", "install_days", "placed_in_service_on")
    PROPOSED = (*Line.KIND, *ALTERNATIVE, *CAPITAL)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["proposal", "item"], name="budget_item_once")]

    @property
    def monthly(self) -> dict[date, Decimal]:
        return {date.fromisoformat(month): Decimal(self.amounts[month]) for month in sorted(self.amounts)}

    @property
    def total(self) -> Decimal:
        return sum(self.monthly.values(), Decimal(0))

    @property
    def timing(self) -> str:
        """The months that have an amount."""
        first, last = min(self.monthly), max(self.monthly)
        if first == last:
            return f"{first:%b %Y}"
        span = f"{first:%b %Y} to {last:%b %Y}"
        return span if len(self.amounts) == len(months(first, last)) else f"{len(self.amounts)} of {span}"


class BudgetMessage(Record):
    """One entry of the thread. It never changes."""

    budget = models.ForeignKey(Budget, models.PROTECT, related_name="messages")
    author = models.CharField(max_length=400)
    subject = models.CharField(max_length=500)
    text = models.TextField(blank=True)

    readers = as_parent("budget", "rmr.Budget")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.subject
