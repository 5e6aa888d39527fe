"""An agreement's budget as it stands: the one that it was made from, with each approved update laid over it."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from agreements.models.agreements import Agreement
from protocols.calendar import months
from protocols.rmr.costs import Costs
from protocols.rmr.standby_cost import total_between
from rmr.models.budgets import APPROVED, Budget, BudgetItem


def approved_budgets(*agreements: Agreement) -> list[Budget]:
    return list(Budget.objects.filter(agreement__in=agreements, status__in=APPROVED).order_by("approved_at", "id"))


def _laid_over(budgets: Iterable[Budget]) -> dict[date, Costs]:
    return {month: costs for budget in budgets for month, costs in budget.approved_costs.items()}


def approved_costs(agreement: Agreement) -> dict[date, Costs]:
    """By month. An agreement that was entered as signed has only the months of its updates."""
    return _laid_over(approved_budgets(agreement))


def approved_totals(agreements: Iterable[Agreement]) -> dict[int, Costs]:
    """By agreement id, in one query. Those whose budgets do not cover the whole term are left out."""
    agreements, totals = list(agreements), {}
    budgets = approved_budgets(*agreements)
    for agreement in agreements:
        costs = _laid_over(each for each in budgets if each.agreement_id == agreement.pk)
        if all(month in costs for month in months(agreement.start_date, agreement.stop_date)):
            totals[agreement.pk] = total_between(costs, agreement.start_date, agreement.stop_date)
    return totals


def capital_costs(budgets: Iterable[Budget]) -> dict[str, Decimal]:
    """What each capital item costs in all, by its name."""
    items: dict[str, dict[date, Decimal]] = {}
    for budget in budgets:
        for name, amounts in items.items():
            items[name] = {month: amount for month, amount in amounts.items() if month < budget.start_date}
        for item in budget.sent.counted():
            if item.treatment == "capital":
                items[item.item] = items.get(item.item, {}) | item.monthly
    return {name: sum(amounts.values(), Decimal(0)) for name, amounts in items.items()}


def approved_lines(agreement: Agreement) -> dict[date, list[BudgetItem]]:
    """The lines that have an amount in each month that a budget covers."""
    found: dict[date, list[BudgetItem]] = {}
    for budget in approved_budgets(agreement):
        items = budget.sent.counted()
        found |= {month: [item for item in items if str(month) in item.amounts] for month in budget.approved_costs}
    return found
