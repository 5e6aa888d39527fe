"""Quarterly budget updates, and the reset of the Standby Cost that a change of more than 10% brings (3.14.1.13)."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from agreements.models.agreements import Agreement, binding_between
from agreements.services import hooks
from agreements.services.capital import add_capital_item, update_capital_item
from core.acts import Act, writing
from core.audit import save, save_changes
from core.deadlines import DeadlineRule, lapse_all, meet_deadline
from core.jobs import periodic
from core.mail import notify
from core.models.deadlines import Deadline
from core.workflow import transition
from market.services.notices import discard_notice, draft_notice
from protocols.calendar import DAY, add_months, day_of, month_end, months
from protocols.exact import cents, dollars
from protocols.formula import Quantity, given, in_force
from protocols.refusals import Check, Refused
from protocols.rmr.costs import Costs
from protocols.rmr.standby_cost import (
    RESET_LIMIT,
    STANDBY_RESET,
    first_of_a_month_from,
    hours_in,
    standby_costs,
    total_between,
    with_incentive,
)
from rmr.models.agreements import RmrAgreement
from rmr.models.budgets import NEGOTIATED, Budget, BudgetItem, BudgetVersion
from rmr.services.approved_budgets import approved_budgets, approved_costs, capital_costs
from rmr.services.budget_agreements import capital_terms
from rmr.services.budget_lines import figures_of, fitted_capacity, stored
from rmr.services.renewals import owe

UPDATE = DeadlineRule("rmr-budget-update", "3.14.1.13(1)", "Send the quarterly budget update")
RESET_NOTICE = DeadlineRule("rmr-reset-notice", "3.14.1.13(3)", "Issue the Market Notice of the new Standby Cost", -10)
NOTICE_GIVEN = Check("rmr-reset-noticed", "3.14.1.13(3)", "A Standby Cost changes on a 1st, after ten days' notice")
MONTHS_BETWEEN_UPDATES = 3


def agreement_of(update: Budget) -> Agreement:
    assert update.agreement
    return update.agreement


def update_dates(agreement: Agreement) -> list[date]:
    """Every three months from the Start Date, while a first of a month is still to come in the term."""
    start = agreement.start_date
    quarters = months(start, agreement.stop_date)[MONTHS_BETWEEN_UPDATES:-1:MONTHS_BETWEEN_UPDATES]
    return [min(month + (start.day - 1) * DAY, month_end(month)) for month in quarters]


def _quarter_of(deadline: Deadline) -> date:
    return date.fromisoformat(deadline.key.partition(",")[0])


def update_received(update: Budget, act: Act) -> None:
    """A late update answers what is overdue. The next quarter's is still owed."""
    owed = list(UPDATE.on(agreement_of(update)).filter(status="open"))
    for deadline in [each for each in owed if _quarter_of(each) < act.today] or owed:
        meet_deadline(deadline, act)


def owe_update_again(update: Budget, act: Act) -> None:
    """For a withdrawn update, if sending it met a deadline."""
    agreement = agreement_of(update)
    for met in UPDATE.on(agreement).filter(met_at=update.received_at):
        owe(UPDATE, agreement, act, due := _quarter_of(met), agreement.signer, str(due))


def keep_update_deadline(agreement: Agreement, act: Act) -> None:
    if agreement.service != "rmr":
        return
    dates = update_dates(agreement)
    for deadline in UPDATE.on(agreement).filter(status="open"):
        if _quarter_of(deadline) not in dates:
            UPDATE.lapse(agreement, act, deadline.key)
    if due := next((day for day in dates if day >= act.today), None):
        UPDATE.start(agreement, act.by_system, due, party=agreement.signer, key=str(due))


hooks.ON_EXECUTED.append(keep_update_deadline)
hooks.ON_TERM_CHANGED.append(keep_update_deadline)


def _agreed_capacity(agreement: Agreement) -> list[dict[str, Any]]:
    return stored(agreement.unit.months.values("month", "capacity_mw", "target_availability_pct"))


def _follow_agreed_terms(agreement: Agreement, act: Act) -> None:
    """An amended or corrected figure replaces that of an open update, whose approval would otherwise undo it."""
    for update in agreement.budgets.filter(nso_unit=None, status__in=NEGOTIATED):
        agreed, version = _agreed_capacity(agreement), update.latest
        before = {row["month"]: figures_of(row) for row in update.agreed_capacity}
        amended = {
            row["month"]: {name: new for name, new in figures_of(row).items() if new != before[row["month"]][name]}
            for row in agreed
            if row["month"] in before
        }
        capacity = stored([row | amended.get(row["month"], {}) for row in version.capacity])
        save_changes(version, {"capacity": capacity}, act.by_system, "Follows the agreement")
        save_changes(update, {"agreed_capacity": agreed}, act.by_system, "Follows the agreement")


def unfinished_update(agreement: Agreement) -> Budget | None:
    return agreement.budgets.filter(status__in=(*NEGOTIATED, "announced")).first()


def first_month_to_update(agreement: Agreement, today: date) -> date | None:
    first = add_months(max(today, agreement.start_date), 1)
    return first if first <= agreement.stop_date else None


@transition(RmrAgreement, "update-budget")
def start_update(agreement: RmrAgreement, act: Act) -> Budget:
    """A draft for the months after this one, which starts from what was last approved for them."""
    first, last = first_month_to_update(agreement, act.today), agreement.stop_date
    if not first:
        raise Refused("The term has no month left to update.")
    if unfinished := unfinished_update(agreement):
        raise Refused(f"Finish {unfinished} first.")
    unit, period = agreement.unit, {"start_date": first, "stop_date": last}
    agreed = _agreed_capacity(agreement)
    update = Budget(
        resource=unit.resource, owner=agreement.signer, agreement=agreement, agreed_capacity=agreed, **period
    )
    save(update, act, "Drafted")
    capacity = fitted_capacity(agreed, first, last)
    version = save(BudgetVersion(budget=update, number=1, capacity=capacity, **period), act, "Drafted")
    for approved in approved_budgets(agreement)[-1:]:
        for item in approved.sent.counted():
            if amounts := {str(month): str(each) for month, each in item.monthly.items() if first <= month <= last}:
                kept = {name: getattr(item, name) for name in ("item", *item.KIND, *item.CAPITAL)}
                save(BudgetItem(proposal=version, amounts=amounts, **kept), act, "Copied")
    return update


def earliest_effect(update: Budget, today: date) -> date:
    """The first of a month for which there is still time to give notice."""
    return first_of_a_month_from(max(update.start_date, today - int(RESET_NOTICE.parameter.on(today)) * DAY))


def compared_costs(update: Budget, costs: Mapping[date, Costs], first: date) -> dict[str, Any]:
    """The cost of the term from `first`, without fuel: in `costs`, and as last approved.

    Where a month has no approved budget, its Standby Cost stands for one, so both sides then carry the incentive.
    """
    agreement = agreement_of(update)
    last, earlier, day = agreement.stop_date, approved_costs(agreement), agreement.rules_day
    updated = total_between(costs, first, last)
    if all(month in earlier for month in months(first, last)):
        before = total_between(earlier, first, last).eligible
        return {"updated": str(updated.eligible), "approved": str(before), "basis": "The last approved budget"}
    paid = sum(
        cents(with_incentive(earlier[each.month], day).value)
        if each.month in earlier
        else each.standby_cost * hours_in(each.month, first, last)
        for each in agreement.unit.months.filter(month__range=(first, last))
    )
    basis = "The agreement's Standby Cost, so both figures include the incentive"
    return {"updated": str(cents(with_incentive(updated, day).value)), "approved": str(paid), "basis": basis}


def reset_test(compared: Mapping[str, str], day: date) -> Quantity:
    return STANDBY_RESET(
        UPDATED_COST=given("UPDATED_COST", Decimal(compared["updated"]), "This update"),
        APPROVED_COST=given("APPROVED_COST", Decimal(compared["approved"]), compared["basis"]),
        STANDBY_RESET_LIMIT=in_force(RESET_LIMIT, day),
    )


def _effective_month(update: Budget, act: Act, asked: date | None) -> date | None:
    """None if the term ends first."""
    earliest, last = earliest_effect(update, act.today), min(update.stop_date, agreement_of(update).stop_date)
    if asked:
        NOTICE_GIVEN.require(asked.day == 1, "A change takes effect on the first of a month.", "effective_month")
        NOTICE_GIVEN.require(asked >= earliest, f"The earliest month is {earliest:%B %Y}.", "effective_month")
        NOTICE_GIVEN.require(asked <= last, f"The term ends on {last}.", "effective_month")
    return asked or (earliest if earliest <= last else None)


def take_effect(update: Budget, act: Act, effective_month: date | None) -> None:
    """What follows from approving an update."""
    agreement = agreement_of(update)
    update.effective_month = first = _effective_month(update, act, effective_month)
    update.compared = compared_costs(update, update.approved_costs, first or update.start_date)
    _update_capital(update, act.by_system.because(f"Approved in {update}"))
    if first:
        proposed = update.sent.monthly_capacity
        for month in agreement.unit.months.filter(month__range=(first, agreement.stop_date)):
            save_changes(month, proposed[month.month], act, "Agreed in a budget update")
        if reset_test(update.compared, agreement.rules_day).value:
            _announce(update, act, first)
            update.status = "announced"


def _update_capital(update: Budget, act: Act) -> None:
    agreement = agreement_of(update)
    earlier = approved_budgets(agreement)
    before, after = capital_costs(earlier), capital_costs([*earlier, update])
    details = {item.item: capital_terms(item) for item in update.sent.counted() if item.treatment == "capital"}
    present = {item.description: item for item in agreement.capital_items.all()}
    for name, cost in after.items():
        values = details.get(name, {})
        if item := present.get(name):
            values = values | {"cost": max(Decimal(0), item.cost + cost - before.get(name, cost))}
            if any(getattr(item, field) != value for field, value in values.items()):
                update_capital_item(item, act, **values)
        elif values:
            new = {"resource": update.resource, "description": name, "cost": cost, "added_on": act.today}
            add_capital_item(act, agreement, **new | values)


def _announce(update: Budget, act: Act, first: date) -> None:
    agreement = agreement_of(update)
    last, rule = min(agreement.stop_date, update.stop_date), agreement.unit.standby_rule
    costs = standby_costs(update.approved_costs, first, last, rule, agreement.rules_day)
    revised = {month: cents(each.value) for month, each in costs.items()}
    update.revised_costs = {str(month): str(cost) for month, cost in revised.items()}
    by_month = "; ".join(f"{month:%B %Y}, {dollars(cost)}" for month, cost in revised.items())
    update.notice = draft_notice(
        act,
        agreement,
        title=f"Revised Standby Cost of {agreement.title} from {first}",
        body=f"An updated budget changes the expected cost of the rest of {agreement} by enough to reset its Standby "
        f"Cost (Protocols 3.14.1.13). From {first} the Standby Cost for each hour is "
        f"{dollars(revised[first]) if len(set(revised.values())) == 1 else by_month}.",
        category="settlements",
        days_affected=f"{first} to {agreement.stop_date}",
        deadline=RESET_NOTICE.start(update, act, first, key=f"{first:%Y-%m}"),
    )


def notice_is_timely(update: Budget) -> bool:
    issued = update.notice.issued_at if update.notice else None
    return bool(issued and update.effective_month and issued <= RESET_NOTICE.due(update.effective_month))


@transition(Budget, "reset")
def reset_standby_cost(update: Budget, act: Act) -> None:
    assert update.effective_month
    NOTICE_GIVEN.require(
        notice_is_timely(update),
        f"The Market Notice must be issued by {day_of(RESET_NOTICE.due(update.effective_month))}. "
        "If that day has passed, announce a later month.",
    )
    revised = {date.fromisoformat(month): Decimal(cost) for month, cost in update.revised_costs.items()}
    terms = {each.month: each for each in agreement_of(update).unit.months.all()}
    last = max(revised)
    # Months added since the notice repeat the last month's cost, so they follow it.
    added = [month for month in terms if month > last and terms[month].standby_cost == terms[last].standby_cost]
    for month, cost in (revised | dict.fromkeys(added, revised[last])).items():
        save_changes(terms[month], {"standby_cost": cost}, act, "Standby Cost reset")
    notify(update, update.owner, f"The Standby Cost of {update.resource} is reset from {update.effective_month}")


def _drop_notice(update: Budget, act: Act) -> None:
    if update.notice and update.notice.status == "draft":
        discard_notice(update.notice, act)


@transition(Budget, "postpone")
def postpone_reset(update: Budget, act: Act, *, effective_month: date | None = None) -> None:
    """If no month of the term is left, the Standby Cost stays as it is."""
    first = _effective_month(update, act, effective_month)
    _drop_notice(update, act)
    if first != update.effective_month:
        RESET_NOTICE.lapse(update, act)
    update.effective_month, update.revised_costs = first, {}
    if first:
        _announce(update, act, first)
    else:
        update.status = "approved"


@transition(Budget, "lapse")
def lapse_budget(budget: Budget, act: Act) -> None:
    lapse_all(budget, act)
    notify(budget, budget.owner, f"No longer needed: {budget}", act.reason)


def _drop_overtaken(agreement: Agreement, act: Act) -> None:
    """An update falls away with the months that it is for, or with the company that began it."""
    over = agreement.status != "executed"
    for update in agreement.budgets.filter(nso_unit=None, status__in=(*NEGOTIATED, "announced")):
        too_late = (update.effective_month or update.start_date) > agreement.stop_date or over
        if update.status == "announced" and too_late:
            _drop_notice(update, act.by_system.because("The term ends first."))
            RESET_NOTICE.lapse(update, act)
            save_changes(update, {"status": "approved", "effective_month": None, "revised_costs": {}}, act, "Not reset")
        elif update.status != "announced" and (too_late or update.owner != agreement.signer):
            lapse_budget(update, act.by_system.because("The term ends first." if too_late else "It was assigned."))
    if over:
        UPDATE.lapse(agreement, act)


for _hooks in (hooks.ON_TERM_CHANGED, hooks.ON_ENDED, hooks.ON_CANCELLED):
    _hooks.append(_drop_overtaken)
hooks.ON_TERM_CHANGED.append(_follow_agreed_terms)


@periodic(timedelta(minutes=15))
def follow_updates(act: Act) -> None:
    """Make each reset whose notice went out in time, and raise the next quarter's deadline."""
    with writing():
        for update in filter(notice_is_timely, Budget.objects.filter(status="announced")):
            reset_standby_cost(update, act.by_system)
        for agreement in RmrAgreement.objects.filter(binding_between(act.today, act.today)):
            keep_update_deadline(agreement, act)
