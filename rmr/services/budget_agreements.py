"""The draft agreement that an approved budget gives, with nothing typed twice."""

from datetime import date
from typing import Any

from agreements.services import hooks
from agreements.services.agreements import set_months
from agreements.services.capital import add_capital_item
from core.acts import Act
from core.audit import save_changes
from core.workflow import transition
from protocols.agreement_terms import months_after
from protocols.exact import cents
from protocols.refusals import Check, refuse_if_any
from protocols.rmr.standby_cost import standby_costs, total_between
from rmr.models.agreements import RmrAgreement, RmrUnit
from rmr.models.budgets import Budget, BudgetItem
from rmr.models.nsos import NEEDED
from rmr.services.agreements import draft_rmr_agreement

NEED_FOUND = Check("rmr-agreement-needed", "3.14.1.2", "An RMR agreement is for a unit that ERCOT has found it needs")


def capital_terms(item: BudgetItem) -> dict[str, Any]:
    """The fields of a `CapitalItem`, other than its cost."""
    return {
        name: getattr(item, name) for name in ("life_years", "salvage_value", "macrs_class", "placed_in_service_on")
    }


def _monthly_terms(budget: Budget, rule: str, effective: date) -> list[dict[str, Any]]:
    costs = standby_costs(budget.approved_costs, budget.start_date, budget.stop_date, rule, effective)
    return [
        {"month": month, "standby_cost": cents(costs[month].value), **terms}
        for month, terms in budget.sent.monthly_capacity.items()
    ]


@transition(Budget, "draft-agreement")
def draft_from_budget(budget: Budget, act: Act, *, standby_rule: str = "term", **particulars: Any) -> RmrAgreement:
    """It takes over the Board's approval of the unit, unless the term is longer than a year (22B, Section 3.A(3))."""
    unit, version, first, last = budget.nso_unit, budget.sent, budget.start_date, budget.stop_date
    assert unit
    NEED_FOUND.require(
        unit.status in NEEDED, f"ERCOT has not found that it needs {unit}, or no longer seeks a contract."
    )
    NEED_FOUND.require(unit.seeks_rmr, f"The Board chose another option for {unit}.")
    total = total_between(budget.approved_costs, first, last)
    approved = unit.board_approved("rmr") and last < months_after(first, 12)
    copied = (*RmrUnit.PARTICULARS, *RmrUnit.FUEL_TERMS, *RmrUnit.AFFIRMATIONS, "synchronous_condenser")
    terms = {name: getattr(version, name) for name in copied} | {"startup_fuel_mmbtu": version.start_fuel}
    agreement = draft_rmr_agreement(
        act,
        resource=budget.resource,
        owner=budget.owner,
        start_date=first,
        stop_date=last,
        months=_monthly_terms(budget, standby_rule, first),
        standby_rule=standby_rule,
        budget_cost=total.incentive,
        budget_capital=total.capital,
        budget_no_incentive=total.no_incentive,
        board_approved_on=unit.decided_on if approved else None,
        board_resolution=f"Decision on {unit}" if approved else "",
        **terms | particulars,
    )
    refuse_if_any(agreement.term_problems())
    for item in version.counted():
        if item.treatment == "capital":
            add_capital_item(
                act, agreement, resource=budget.resource, description=item.item, cost=item.total, **capital_terms(item)
            )
    _attach_to(budget, act, agreement)
    return agreement


def _attach_to(budget: Budget, act: Act, agreement: RmrAgreement | None) -> None:
    budget.agreement = agreement
    for expense in budget.review_expenses.all():
        save_changes(expense, {"agreement": agreement}, act, "Agreement noted")


@transition(RmrAgreement, "particulars")
def edit_particulars(agreement: RmrAgreement, act: Act, **particulars: Any) -> None:
    unit, budget = agreement.unit, agreement.budgets.get(status="agreed")
    save_changes(unit, particulars, act, "Particulars set")
    set_months(unit.months, _monthly_terms(budget, unit.standby_rule, agreement.rules_day), act)


@transition(Budget, "release")
def _release(budget: Budget, act: Act) -> None:
    _attach_to(budget, act, None)


def _release_budget(agreement: Any, act: Act) -> None:
    for budget in agreement.budgets.filter(status="agreed"):
        _release(budget, act.by_system)


hooks.ON_CANCELLED.append(_release_budget)
