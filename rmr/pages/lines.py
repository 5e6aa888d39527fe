"""What the pages of budgets, cost filings and study results share."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from core.blocks import Blocks, Note, Table
from core.values import Money
from protocols.refusals import Problem
from protocols.rmr.costs import CATEGORIES
from rmr.models.actual_costs import CostLine
from rmr.models.budgets import BudgetItem


def how_it_was_read(notes: list[str]) -> Blocks:
    """Such as a column that was not used, which could change what a line earns."""
    if notes:
        yield Note("How the file was read:", "neutral", notes)


def still_needed(step: str, problems: Iterable[Problem]) -> Blocks:
    """`step` completes "Before it can be"."""
    if listed := list(map(str, problems)):
        yield Note(f"Before it can be {step}:", "waiting", listed)


def by_category(budgeted: Sequence[tuple[BudgetItem, Decimal]], spent: Iterable[CostLine], title: str) -> Table:
    """Budgeted amounts beside actual lines, whose column has the `title`."""
    rows, spent = [], list(spent)
    for category, label in CATEGORIES.items():
        plan = sum(amount for item, amount in budgeted if item.category == category)
        actual = sum(line.allowed for line in spent if line.category == category)
        if plan or actual:
            rows.append([label, Money(plan), Money(actual), Money(actual - plan)])
    return Table(["Category", "Budget", title, "Over budget"], rows)
