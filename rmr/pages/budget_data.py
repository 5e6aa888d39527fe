"""A budget's versions and thread, as the API gives them."""

from datetime import date
from decimal import Decimal
from typing import Any, TypedDict

from core.attributes import Attribute
from core.values import Money, Month
from rmr.models.budgets import Budget, BudgetItem, BudgetVersion
from rmr.pages.budget_blocks import hourly


class Amount(TypedDict):
    month: Month
    amount: Money


class Capacity(TypedDict):
    month: Month
    capacity_mw: Decimal
    target_availability_pct: Decimal


class Pick(TypedDict):
    choice: str
    option: str


class Shares(TypedDict, total=False):
    gas_pct: Decimal | None
    oil_pct: Decimal | None
    coal_pct: Decimal | None


class Start(Shares, total=False):
    start_type: str
    om_per_start: Decimal | None
    generation_mwh: Decimal | None
    fuel_mmbtu: Decimal | None


class Running(Shares, total=False):
    level: str
    om_per_mwh: Decimal | None


class StandbyCost(TypedDict):
    month: Month
    standby_cost: Money


def _amounts(item: BudgetItem) -> list[Amount]:
    return [Amount(month=Month(month), amount=Money(amount)) for month, amount in item.monthly.items()]


def _capacity(version: BudgetVersion) -> list[Any]:
    return [{"month": Month(month), **terms} for month, terms in version.monthly_capacity.items()]


def _picks(version: BudgetVersion) -> list[Pick]:
    return [Pick(choice=choice, option=option) for choice, option in version.picks.items()]


def _revised(budget: Budget) -> list[StandbyCost]:
    return [
        StandbyCost(month=Month(date.fromisoformat(month)), standby_cost=Money(Decimal(cost)))
        for month, cost in sorted(budget.revised_costs.items())
    ]


_LINE = (
    "item",
    *BudgetItem.PROPOSED,
    "cost_class",
    Attribute("amounts", get=_amounts),
    "decision",
    "comment",
    "answer",
)
_VERSION = (
    *("number", "sent_at", "start_date", "stop_date", *BudgetVersion.UNIT_DATA, *BudgetVersion.DECLARATIONS),
    Attribute("standby_cost", "Standby Cost over the whole period, after ERCOT's decisions ($/h)", hourly),
    Attribute("lines", holds=BudgetItem, parts=_LINE),
    Attribute("capacity", get=_capacity, holds=list[Capacity]),
    Attribute("starts", holds=list[Start]),
    Attribute("running", holds=list[Running]),
    Attribute("picks", get=_picks),
)
BUDGET_DATA = [
    Attribute(
        "versions",
        "The versions that have been sent and, for the owner, the working copy, whose `sent_at` is null",
        parts=_VERSION,
        guarded=True,
        costly=True,
    ),
    Attribute("messages", parts=("created_at", "author", "subject", Attribute("text", called="message")), costly=True),
    Attribute("revised_costs", "Standby Costs that an update has announced", _revised),
]
