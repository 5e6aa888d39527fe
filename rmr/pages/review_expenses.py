from typing import Any

from core.access import ERCOT, STAFF, Viewer
from core.actions import Action
from core.blocks import Blocks, Table
from core.collections import Collection
from rmr.forms.review_expenses import ReviewExpenseForm
from rmr.models.review_expenses import ReviewExpense
from rmr.pages.agreements import RMR_AGREEMENTS
from rmr.pages.budgets import BUDGETS
from rmr.pages.starting import start_button
from rmr.services import review_expenses

REVIEW_EXPENSES = Collection(
    ReviewExpense,
    "review-expenses",
    about="What third parties charged ERCOT for reviewing a budget or processing an agreement. Load pays it (6.6.6.6).",
    empty="No expenses. Staff record one from a budget's or an agreement's page.",
    key=["resource", "month", "firm"],
    columns=["amount", "budget", "agreement"],
    fields=["description", "owner_agreed"],
    search=["resource__code", "firm"],
    filters=["resource", "month"],
    related=["budget__resource"],
    listed_for=ERCOT,
    create=Action(review_expenses.record_review_expense, ReviewExpenseForm, label="Record a review expense"),
    actions=[Action(review_expenses.void_review_expense)],
)


def _expenses(field: str) -> Any:
    def panel(record: Any, user: Viewer) -> Blocks:
        found = record.review_expenses.visible_to(user).select_related("resource")
        if found or STAFF.could(user):
            yield Table.of(found, "description", "amount", "status", link=True, empty="ERCOT has recorded none.")
        yield from start_button(REVIEW_EXPENSES, user, **{field: record.pk})

    return panel


BUDGETS.panel("Review expenses", order=5)(_expenses("budget"))
RMR_AGREEMENTS.panel("Review expenses", order=8)(_expenses("agreement"))
