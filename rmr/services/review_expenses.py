"""Third-party expenses of reviewing a budget or processing an agreement (3.14.1.11(3))."""

from datetime import date
from typing import Any

from agreements.models.agreements import Agreement
from core.access import STAFF
from core.acts import Act
from core.audit import save
from core.documents import attach
from core.files import Received
from core.workflow import creates, transition
from protocols.refusals import Check, Problem, Refused
from rmr.models.budgets import Budget
from rmr.models.review_expenses import ReviewExpense

AGREEABLE = Check("rmr-reviewer-agreed", "3.14.1.11(3)", "A budget's reviewer is agreeable to the unit's owner")


@creates(STAFF)
def record_review_expense(
    act: Act,
    *,
    month: date,
    budget: Budget | None = None,
    agreement: Agreement | None = None,
    file: Received | None = None,
    **values: Any,
) -> ReviewExpense:
    if budget:
        AGREEABLE.require(values.get("owner_agreed"), "The owner must have agreed to the reviewer.", "owner_agreed")
        if agreement and agreement.pk != budget.agreement_id:
            raise Refused(Problem(f"{budget} does not belong to {agreement}.", "agreement"))
        resource, agreement = budget.resource, budget.agreement
    elif agreement:
        resource = agreement.unit.resource
    else:
        raise Refused(Problem("Choose the budget or the agreement that the expense was for.", "budget"))
    if month > act.today:
        raise Refused(Problem(f"{month:%B %Y} is still to come. Record an expense once it is incurred.", "month"))
    expense = ReviewExpense(resource=resource, budget=budget, agreement=agreement, month=month, **values)
    save(expense, act, "Recorded")
    if file:
        attach(expense, act, file, "Invoice")
    return expense


@transition(ReviewExpense, "void")
def void_review_expense(expense: ReviewExpense, act: Act) -> None:
    """A mistake is voided and recorded anew."""
