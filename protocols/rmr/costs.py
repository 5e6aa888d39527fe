"""How RMR costs are classed (3.14.1.11, .17, .20), and the tables in which budgets and actual costs are filed."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from protocols.tables import Column, Table

CATEGORIES = {
    "base": "Base operations",
    "outage_maintenance": "Outage maintenance",
    "non_outage_maintenance": "Non-outage maintenance",
    "emissions": "Emission credits",
    "compliance": "Compliance",
    "other": "Other Eligible Costs",
    "firm_fuel": "Firm fuel transport",
    "primary_fuel": "Primary fuel",
    "secondary_fuel": "Secondary fuel",
}
FUEL = ("primary_fuel", "secondary_fuel")
FUEL_SUPPLY = ("firm_fuel", *FUEL)
MAINTENANCE = ("outage_maintenance", "non_outage_maintenance")
TREATMENTS = {
    "expense": "Expense",
    "capital": "Capital",
    "reclassified": "Reclassified",
    "no_incentive": "No incentive",
}
CLASSES = {"incentive": "Earns the incentive", "capital": "Capital", "no_incentive": "Earns none", "fuel": "Fuel"}
MACRS_CLASSES = (3, 5, 7, 10, 15, 20)
ZERO = Decimal(0)


def cost_class(category: str, treatment: str) -> str:
    """One of `CLASSES` (3.14.1.17)."""
    if category in FUEL:
        return "fuel"
    if treatment == "capital":
        return "capital"
    return "incentive" if treatment == "expense" and category != "firm_fuel" else "no_incentive"


@dataclass(frozen=True)
class Costs:
    """Dollars by class."""

    incentive: Decimal = ZERO
    capital: Decimal = ZERO
    no_incentive: Decimal = ZERO
    fuel: Decimal = ZERO

    @classmethod
    def of(cls, amounts: Iterable[tuple[str, Decimal]]) -> "Costs":
        """From pairs of class and amount."""
        sums = dict.fromkeys(CLASSES, ZERO)
        for name, amount in amounts:
            sums[name] += amount
        return cls(**sums)

    def __add__(self, other: "Costs") -> "Costs":
        return Costs.of([*vars(self).items(), *vars(other).items()])

    @property
    def eligible(self) -> Decimal:
        """All but fuel."""
        return self.incentive + self.capital + self.no_incentive


_ITEM = Column("item", "text", about="What the cost is for.")
_CATEGORY = Column("category", "choice", choices=tuple(CATEGORIES), about="The category of 3.14.1.11 or 3.14.1.20.")
_TREATMENT = Column(
    "treatment", "choice", False, tuple(TREATMENTS), "Blank: expense. Reclassified: capital that is now expensed."
)
_AFFILIATE = Column("affiliate", "flag", False, about="An Affiliate of the owner does the work.")

ACTUAL_COSTS = Table(
    "actual_costs",
    "Actual costs of an RMR Unit in a month",
    (
        _ITEM,
        _CATEGORY,
        Column("amount", "number", about="Dollars. A credit is negative."),
        _TREATMENT,
        _AFFILIATE,
        Column("reference", "text", False, about="The invoice or ledger entry in the evidence."),
        Column("month", "month", False, about="If given, it must be the month of the filing."),
    ),
    (),
)
"""It has no key, since two invoices may be alike in every column."""

BUDGET_LINES = Table(
    "budget_lines",
    "Budget of an RMR Unit",
    (
        _ITEM,
        _CATEGORY,
        Column("month", "month", about="An item may have several rows, for different months."),
        Column("through", "month", False, about="Repeats the amount in each month up to this one."),
        Column("amount", "number", about="Dollars in each month."),
        _TREATMENT,
        _AFFILIATE,
        Column("choice", "text", False, about="For an alternative: the matter that ERCOT is to decide."),
        Column("option", "text", False, about="The alternative that the item belongs to. Blank: the item itself."),
        Column("benefits", "text", False, about="For an alternative: what it achieves."),
        Column("availability_impact", "text", False, about="For an alternative: the effect of not doing it."),
        Column("recommended", "flag", False, about="The alternative that the owner recommends."),
        Column("life_years", "number", False, about="For capital: the estimated life."),
        Column("salvage_value", "number", False, about="For capital: dollars at the end of the term."),
        Column("macrs_class", "integer", False, about="For capital: the MACRS class, 3, 5, 7, 10, 15 or 20."),
        Column("install_days", "integer", False, about="For capital: the time to install it."),
        Column("placed_in_service_on", "date", False, about="For capital: when the work should be complete."),
    ),
    ("item", "month"),
)
