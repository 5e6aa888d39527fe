"""The Standby Cost: from a budget (3.14.1.12), and revised during the term (3.14.1.13)."""

# The bodies are shown to users, so they mix plain integers with fractions, which mypy cannot type.
# mypy: disable-error-code="return-value, operator, misc, arg-type"
from collections.abc import Mapping
from datetime import date

from protocols.calendar import DAY, HOUR, add_months, day_start, month_end, months
from protocols.formula import Number, Quantity, formula, given, in_force, symbols
from protocols.parameters import ALWAYS, Parameter
from protocols.rmr.costs import Costs
from protocols.rmr.formulas import INCENTIVE

RULES = {"term": "One figure for the whole term", "monthly": "Each month over its own hours (2026 rule)"}
RESET_LIMIT = Parameter(
    "STANDBY_RESET_LIMIT", "Change in budget above which the Standby Cost is reset", "3.14.1.13", "", {ALWAYS: "0.10"}
)

symbols(
    BUDGET_COST=("Budgeted cost that earns the incentive", "$"),
    BUDGET_CAPITAL=("Budgeted contributed capital expenditures", "$"),
    BUDGET_NO_INCENTIVE=("Other budgeted cost that earns no incentive", "$"),
    TERM_HOURS=("Hours of the term that the budget covers", "hours"),
    MONTH_HOURS=("Hours of the term in the month", "hours"),
    UPDATED_COST=("Cost of the remaining term in the updated budget", "$"),
    APPROVED_COST=("Cost of the remaining term as last approved", "$"),
)


@formula("Budget with its incentive", section="3.14.1.12", unit="$")
def STANDBY_BUDGET(BUDGET_COST: Number, RMRIF: Number, BUDGET_CAPITAL: Number, BUDGET_NO_INCENTIVE: Number) -> Number:
    return BUDGET_COST * (1 + RMRIF) + BUDGET_CAPITAL + BUDGET_NO_INCENTIVE


@formula("Standby Cost", section="3.14.1.12", unit="$/h", name="STANDBY_COST", variant="whole term")
def STANDBY_COST_OF_TERM(STANDBY_BUDGET: Number, TERM_HOURS: Number) -> Number:
    return STANDBY_BUDGET / TERM_HOURS


@formula("Standby Cost", section="3.14.1.12", unit="$/h", name="STANDBY_COST", variant="each month, as from 2026")
def STANDBY_COST_OF_MONTH(STANDBY_BUDGET: Number, MONTH_HOURS: Number) -> Number:
    return STANDBY_BUDGET / MONTH_HOURS


@formula("The Standby Cost is recalculated", section="3.14.1.13", unit="")
def STANDBY_RESET(UPDATED_COST: Number, APPROVED_COST: Number, STANDBY_RESET_LIMIT: Number) -> bool:
    return abs(UPDATED_COST - APPROVED_COST) > STANDBY_RESET_LIMIT * APPROVED_COST


def hours_between(first: date, last: date) -> int:
    return max(0, (day_start(last + DAY) - day_start(first)) // HOUR)


def hours_in(month: date, first: date, last: date) -> int:
    """The hours of a month that lie in the period."""
    return hours_between(max(month, first), min(month_end(month), last))


def total_between(budget: Mapping[date, Costs], first: date, last: date) -> Costs:
    return sum((budget.get(month, Costs()) for month in months(first, last)), Costs())


def with_incentive(costs: Costs, effective: date) -> Quantity:
    return STANDBY_BUDGET(
        BUDGET_COST=given("BUDGET_COST", costs.incentive, "The budget"),
        RMRIF=in_force(INCENTIVE, effective),
        BUDGET_CAPITAL=given("BUDGET_CAPITAL", costs.capital, "The budget"),
        BUDGET_NO_INCENTIVE=given("BUDGET_NO_INCENTIVE", costs.no_incentive, "The budget"),
    )


def standby_costs(
    budget: Mapping[date, Costs], first: date, last: date, rule: str, effective: date
) -> dict[date, Quantity]:
    """The Standby Cost of each month from `first` through `last`, before rounding."""
    if rule == "term":
        whole = STANDBY_COST_OF_TERM(
            STANDBY_BUDGET=with_incentive(total_between(budget, first, last), effective),
            TERM_HOURS=given("TERM_HOURS", hours_between(first, last), f"From {first} through {last}"),
        )
        return dict.fromkeys(months(first, last), whole)
    return {
        month: STANDBY_COST_OF_MONTH(
            STANDBY_BUDGET=with_incentive(budget.get(month, Costs()), effective),
            MONTH_HOURS=given("MONTH_HOURS", hours_in(month, first, last), "The calendar"),
        ).at(f"{month:%B %Y}")
        for month in months(first, last)
    }


def first_of_a_month_from(day: date) -> date:
    return day if day.day == 1 else add_months(day, 1)
