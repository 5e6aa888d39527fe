from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models

from agreements.models.agreements import BINDING, PARTIES, Agreement, binding_between, missing_months, signer_of
from core.access import STAFF, SYSTEM, party, where
from core.blocks import Blocks
from core.models.base import Record, as_parent
from core.models.fields import NOT_NEGATIVE, PERCENT, POSITIVE, MoneyField, MonthField, NumberField
from core.workflow import ANY, SAME, Transition
from market.models.resources import Resource
from protocols.calendar import month_end
from protocols.refusals import Problem
from protocols.rmr.standby_cost import RULES
from rmr.papers.agreements import notice_sentences, unit_terms

_TYPED = where(unit__budget_cost__isnull=True)
_FROM_BUDGET = where(unit__budget_cost__isnull=False)


class RmrAgreement(Agreement):
    SERVICE = "rmr"

    workflow = Agreement.workflow.plus(
        Transition("terms", ANY, SAME, (STAFF & _TYPED) | SYSTEM, "Correct the terms", "Terms corrected", True),
        Transition("update-budget", ["executed"], SAME, signer_of(), "Update the budget", "Budget update begun"),
        Transition(
            "no-outages", ["executed"], SAME, PARTIES, "Report no Planned Outages", "No Planned Outages proposed"
        ),
        Transition(
            "availability-change",
            ["executed"],
            SAME,
            PARTIES | STAFF,
            "Record a change in availability",
            "Change in availability recorded",
            needs_reason=True,
        ),
        Transition("particulars", ["draft"], SAME, STAFF & _FROM_BUDGET, "Edit the particulars", "Particulars edited"),
    )

    class Meta:
        proxy = True
        verbose_name = "RMR agreement"

    def parts(self) -> Iterable[Record]:
        return [self.unit, *self.unit.months.all()]

    def resources(self) -> Sequence[Resource]:
        return [self.unit.resource]

    def terms_blocks(self, protected: bool) -> Blocks:
        return unit_terms(self, protected)

    def notice_terms(self) -> list[str]:
        return notice_sentences(self)

    def term_problems(self) -> list[Problem]:
        unit = self.unit
        problems = missing_months(unit, [each.month for each in unit.months.all()], self.start_date, self.stop_date)
        others = RmrAgreement.objects.filter(binding_between(self.start_date.replace(day=1), month_end(self.stop_date)))
        problems += [
            Problem(f"{unit} is under {other} in one of these months. Amend or extend that agreement instead.")
            for other in others.filter(unit__resource=unit.resource).exclude(pk=self.pk)
        ]
        if unit.gas_pct + unit.oil_pct + unit.coal_pct not in (0, 100):
            problems.append(Problem("The shares of gas, oil and coal must add up to 100%.", "gas_pct"))
        if self.status not in BINDING and (budget := self.budgets.filter(status="agreed").first()):
            first, last = budget.start_date, budget.stop_date
            if (self.start_date, self.stop_date) != (first, last):
                problems.append(Problem(f"The Standby Cost comes from a budget for {first} to {last}. Keep that term."))
            if (need := budget.nso_unit) and not need.seeks_rmr:
                problems.append(Problem(f"ERCOT no longer seeks an RMR agreement for {need}."))
        return problems


def _number(label: str, **options: object) -> NumberField:
    return NumberField(label, default=Decimal(0), **options)


class UnitTerms(Record):
    """What a budget proposes and an agreement then states: the unit's particulars, and its fuel estimate (6.6.6.2)."""

    description = models.TextField("description of the unit", blank=True)
    delivery_point = models.CharField("Delivery Point", max_length=200, blank=True)
    meter_location = models.CharField("revenue meter location (Resource IDs)", max_length=200, blank=True)
    resource_category = models.CharField(
        "Resource category", max_length=200, blank=True, help_text="Such as gas steam, reheat boiler."
    )
    notice_address = models.TextField("owner's address for notices", blank=True)
    synchronous_condenser = models.BooleanField(
        "Synchronous Condenser Unit", default=False, help_text="It supports voltage and generates nothing."
    )
    no_maintenance_alternatives = models.BooleanField(
        "the owner affirms that maintenance without options has no reasonable alternative", default=False
    )
    no_fuel_alternatives = models.BooleanField(
        "the owner affirms that the fuel supply has no reasonable alternative", default=False
    )
    fuel_adder = _number("fuel adder ($/MMBtu)")
    startup_fuel_mmbtu = _number("startup fuel (MMBtu)", validators=NOT_NEGATIVE)
    gas_pct = NumberField("gas (%)", default=Decimal(100), validators=PERCENT)
    oil_pct = _number("oil (%)", validators=PERCENT)
    coal_pct = _number("coal (%)", validators=PERCENT)
    io_a = _number("input/output curve: a", help_text="MMBtu an hour = a + bx + cx² + dx³, at x MW.")
    io_b = _number("input/output curve: b")
    io_c = _number("input/output curve: c")
    io_d = _number("input/output curve: d")

    PARTICULARS = ("description", "delivery_point", "meter_location", "resource_category", "notice_address")
    AFFIRMATIONS = ("no_maintenance_alternatives", "no_fuel_alternatives")
    FUEL_TERMS = ("fuel_adder", "startup_fuel_mmbtu", "gas_pct", "oil_pct", "coal_pct", "io_a", "io_b", "io_c", "io_d")

    class Meta:
        abstract = True

    @property
    def start_fuel(self) -> Decimal:
        return self.startup_fuel_mmbtu


class RmrUnit(UnitTerms):
    """The unit of an RMR agreement, with the rest of Section 1 of the standard form."""

    agreement = models.OneToOneField(Agreement, models.PROTECT, related_name="unit")
    resource = models.ForeignKey(
        Resource,
        models.PROTECT,
        verbose_name="unit",
        related_name="rmr_units",
        limit_choices_to={"kind": "generation_resource"},
    )
    settlement_point = models.CharField("Settlement Point", max_length=64, blank=True)
    purpose = models.CharField(
        "primary purpose",
        max_length=16,
        choices=[("reliability", "Reliability"), ("capacity", "Capacity (Protocols 6.5.1.1)")],
        default="reliability",
    )
    standby_rule = models.CharField("Standby Cost rule", max_length=8, choices=list(RULES.items()), default="term")
    ercot_address = models.TextField("ERCOT's address for notices", blank=True)
    budget_cost = MoneyField("budgeted cost that earns the incentive ($)", null=True, editable=False)
    budget_capital = MoneyField("budgeted contributed capital ($)", null=True, editable=False)
    budget_no_incentive = MoneyField("other budgeted cost without incentive ($)", null=True, editable=False)

    readers = as_parent("agreement", "agreements.Agreement")
    SECTION_1 = (*UnitTerms.PARTICULARS, "ercot_address", "purpose", "standby_rule", "synchronous_condenser")

    def __str__(self) -> str:
        return self.resource.code

    def fuel_adder_on(self, day: date) -> Decimal:
        """The parties may agree on another for months to come (3.14.1.20(2))."""
        month = self.months.filter(month=day.replace(day=1)).first()
        return month.adder_in_force if month else self.fuel_adder


class RmrMonth(Record):
    """One month's terms. The actual costs here were verified before the agreement came into Mustrun."""

    unit = models.ForeignKey(RmrUnit, models.PROTECT, related_name="months")
    month = MonthField()
    capacity_mw = NumberField("capacity (MW)", validators=POSITIVE)
    target_availability_pct = NumberField("Target Availability (%)", validators=PERCENT)
    standby_cost = MoneyField("Standby Cost ($/h)", validators=NOT_NEGATIVE)
    fuel_adder = NumberField("fuel adder ($/MMBtu)", null=True, blank=True, help_text="Only if amended.")
    actual_noncapital = MoneyField("earlier actual: earns incentive ($)", null=True, blank=True)
    actual_capital = MoneyField("earlier actual: no incentive ($)", null=True, blank=True)
    actual_fuel = MoneyField("earlier actual: fuel ($)", null=True, blank=True)

    readers = as_parent("unit", "rmr.RmrUnit")
    TERMS = ("month", "capacity_mw", "target_availability_pct", "standby_cost")
    ACTUALS = ("actual_noncapital", "actual_capital", "actual_fuel")
    ENTERED = (*TERMS, "fuel_adder", *ACTUALS)

    class Meta:
        ordering = ["month"]
        constraints = [models.UniqueConstraint(fields=["unit", "month"], name="rmr_month_once")]

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"

    @property
    def adder_in_force(self) -> Decimal:
        return self.unit.fuel_adder if self.fuel_adder is None else self.fuel_adder


UNIT_PARTIES = party("unit__agreement__owner", "its Resource Entity") | party("unit__agreement__qse")


class UnitRecord(Record):
    """Something that happens to an RMR Unit in its term."""

    unit: Any

    readers = as_parent("unit", "rmr.RmrUnit")

    class Meta:
        abstract = True

    @property
    def agreement(self) -> Agreement:
        return self.unit.agreement
