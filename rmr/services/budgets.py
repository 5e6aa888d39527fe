"""The negotiation: the owner sends a version, staff decide its lines, and the owner answers with the next."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from agreements.services.agreements import require_plausible_term
from agreements.services.signing import SHORTEST
from core.access import RESOURCE_ENTITY
from core.acts import Act, Forbidden
from core.audit import save, save_changes
from core.deadlines import DeadlineRule, lapse_all
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.models.base import about
from core.models.files import Document
from core.workflow import assign, creates, transition
from costs.caps import standing_on
from protocols.agreement_terms import months_after
from protocols.calendar import DAY, months
from protocols.refusals import Problem, Refused, refuse_if_any
from rmr.models.budgets import APPROVED, NEGOTIATED, Budget, BudgetItem, BudgetMessage, BudgetVersion
from rmr.models.nsos import NEEDED, NsoUnit
from rmr.services import budget_checks as checks
from rmr.services import budget_updates, nso_clock
from rmr.services.budget_lines import Rows, fitted_capacity, next_version, set_lines, stored, tidied
from rmr.services.needs import begin_negotiations, budget_received
from rmr.services.renewals import owe

SELECTIONS = DeadlineRule("rmr-budget-selections", "3.14.1.11(4)(d)", "Tell the owner ERCOT's budget selections", 30)
FUEL_SELECTION = DeadlineRule("rmr-fuel-selection", "3.14.1.20(4)", "Tell the owner ERCOT's fuel supply option", 30)


@creates(RESOURCE_ENTITY)
def start_budget(
    act: Act,
    *,
    nso_unit: NsoUnit,
    start_date: date,
    stop_date: date,
    target_availability_pct: Decimal,
    capacity_mw: Decimal | None = None,
    lines: Rows = (),
    workbook: Received | None = None,
    notes: Sequence[str] = (),
) -> Budget:
    """What the NSO and the registration already say is filled in."""
    nso_unit.refresh_from_db()
    nso, resource = nso_unit.nso, nso_unit.resource
    if nso.owner_id != act.user.participant_id:
        raise Forbidden(Problem(f"Only {nso.owner} may budget for {resource}.", "nso_unit"))
    if not nso_unit.takes_budget:
        raise Refused(Problem("A budget needs a filed NSO, and a unit that is or may be needed.", "nso_unit"))
    if nso_unit.budgets.filter(status__in=(*NEGOTIATED, *APPROVED)).exists():
        raise Refused(Problem(f"{nso_unit} already has a budget. Carry on with that one.", "nso_unit"))
    if not (capacity_mw := capacity_mw or nso_unit.max_mw):
        raise Refused(Problem("Give the capacity.", "capacity_mw"))
    _check_period(start_date, stop_date)
    period = {"start_date": start_date, "stop_date": stop_date}
    budget = save(Budget(resource=resource, owner=nso.owner, nso_unit=nso_unit, **period), act, "Drafted")
    first = {"month": start_date, "capacity_mw": capacity_mw, "target_availability_pct": target_availability_pct}
    where = [nso_unit.unit_name or resource.name or resource.code, nso.site_name, nso.county and f"{nso.county} County"]
    verifiable = standing_on(resource, act.today)
    version = BudgetVersion(
        budget=budget,
        number=1,
        file_notes=list(notes),
        capacity=fitted_capacity([first], start_date, stop_date),
        description=", ".join(filter(None, where)),
        delivery_point=resource.settlement_point,
        meter_location=resource.code,
        notice_address=nso.owner.address,
        verifiable_costs=bool(verifiable.filing) and not verifiable.lapsed,
        fuel_adder=nso_unit.fuel_adder or 0,
        **period,
    )
    _take_lines(budget, save(version, act, "Drafted"), act, lines, workbook)
    return budget


def _check_period(first: date, last: date, is_update: bool = False) -> None:
    """A first budget's period becomes the term, so a term that could not be signed is refused now."""
    if last < first:
        raise Refused(Problem("The period ends before it starts.", "stop_date"))
    require_plausible_term(first, last)
    shortest = months_after(first, 1) - DAY
    SHORTEST.require(is_update or last >= shortest, f"A term is at least a month, so through {shortest}.", "stop_date")


def _take_lines(budget: Budget, version: BudgetVersion, act: Act, lines: Rows, workbook: Received | None) -> None:
    set_lines(version, lines, act, whole=bool(workbook))
    if workbook:
        attach(version, act, workbook)


@transition(Budget, "edit")
def edit_lines(
    budget: Budget,
    act: Act,
    *,
    lines: Rows,
    workbook: Received | None = None,
    notes: Sequence[str] = (),
    **period: date,
) -> None:
    version = budget.latest
    assign(version, period)
    version.file_notes = list(notes)
    _check_period(version.start_date, version.stop_date, budget.is_update)
    refuse_if_any(checks.period_problems(version))
    version.capacity = fitted_capacity(version.capacity, version.start_date, version.stop_date)
    _take_lines(budget, save(version, act, "Period set"), act, lines, workbook)
    if budget.status == "draft":
        assign(budget, period)


def _named(version: BudgetVersion, rows: Rows, field: str) -> list[tuple[BudgetItem, dict[str, Any]]]:
    items = {item.item: item for item in version.lines}
    refuse_if_any(Problem(f"There is no line “{row['item']}”.", field) for row in rows if row["item"] not in items)
    return [
        (items[row["item"]], {name: value for name, value in tidied(row).items() if name != "item"}) for row in rows
    ]


@transition(Budget, "describe")
def describe_items(budget: Budget, act: Act, *, capital: Rows = (), options: Rows = ()) -> None:
    version = budget.latest
    for item, values in [*_named(version, capital, "capital"), *_named(version, options, "options")]:
        if any(getattr(item, name) != value for name, value in values.items()):
            save_changes(item, values | {"decision": "", "comment": ""}, act, "Described")


@transition(Budget, "unit-data")
def set_unit_data(budget: Budget, act: Act, **values: Any) -> None:
    tables = {name: stored(values[name]) for name in ("starts", "running") if name in values}
    save_changes(budget.latest, values | tables, act, "Unit data set")


@transition(Budget, "capacity")
def set_capacity(budget: Budget, act: Act, *, capacity: Rows) -> None:
    version = budget.latest
    if sorted(row["month"] for row in capacity) != months(version.start_date, version.stop_date):
        raise Refused(Problem("Give one row for each month of the budget.", "capacity"))
    save_changes(version, {"capacity": stored(sorted(capacity, key=lambda row: row["month"]))}, act, "Capacity set")


def _say(budget: Budget, act: Act, subject: str, text: str = "") -> None:
    author = f"{act.user}, {act.user.participant or 'ERCOT'}"
    save(BudgetMessage(budget=budget, author=author, subject=subject, text=text), act, "Written")


@transition(Budget, "submit")
def send_version(budget: Budget, act: Act, *, message: str = "", answers: Rows = (), **declarations: Any) -> None:
    """A line that is changed or answered is decided afresh. Others keep ERCOT's decision."""
    if budget.nso_unit and not budget.nso_unit.takes_budget:
        raise Refused(f"No RMR agreement is being considered for {budget.nso_unit} any more.")
    version = budget.latest
    assign(version, declarations)
    _say(budget, act, f"Sent version {version.number}", message)
    for item, row in _named(version, answers, "answers"):
        if row.get("answer"):
            _say(budget, act, f"Answered on “{item}”", row["answer"])
            afresh = {} if item.decision == "accepted" else {"decision": "", "comment": ""}
            save_changes(item, {"answer": row["answer"]} | afresh, act, "Answered")
    unanswered = [
        Problem(f"Answer ERCOT's question on “{item}”, or change the line.", "answers")
        for item in version.lines
        if item.decision == "questioned"
    ]
    refuse_if_any([*checks.content_problems(version), *checks.declaration_problems(version), *unanswered])
    version.picks = {
        choice: option
        for choice, option in version.picks.items()
        if option in version.choices.get(choice, {})
        and version.choices[choice].keys() == budget.sent.choices.get(choice, {}).keys()
    }
    version.sent_at = act.at
    save(version, act, "Sent")
    budget.start_date, budget.stop_date = version.start_date, version.stop_date
    budget.received_at = budget.received_at or act.at
    if budget.nso_unit:
        budget_received(budget.nso_unit, act)
        SELECTIONS.start(budget, act)
    elif version.number == 1:
        budget_updates.update_received(budget, act)
    if upload := Document.objects.filter(**about(version)).last():
        shared = Received(upload.name, upload.file)  # type: ignore[arg-type]
        attach(budget, act, shared, f"Workbook uploaded for version {version.number}")
    if any(map(checks.is_fuel_choice, version.choices.values())):
        FUEL_SELECTION.start(budget, act)
    notify(budget, None, f"To review: {budget}, version {version.number}")


@transition(Budget, "review")
def review_lines(budget: Budget, act: Act, *, lines: Rows = (), picks: Rows = (), accept_rest: bool = False) -> None:
    _negotiate(budget, act)
    version = budget.sent
    for row in picks:
        choice, option = row["choice"], row.get("option")
        if option and option not in version.choices.get(choice, {}):
            raise Refused(Problem(f"“{choice}” has no option “{option}”.", "picks"))
        if version.picks.get(choice) != (option or None):
            picked = {name: each for name, each in (version.picks | {choice: option}).items() if each}
            save_changes(version, {"picks": picked}, act, "Option picked")
            _say(budget, act, f"Picked “{option}” for “{choice}”" if option else f"Took back the pick for “{choice}”")
    decided = _named(version, lines, "lines")
    refuse_if_any(
        Problem(f"Say why “{item}” is {row['decision']}.", "lines")
        for item, row in decided
        if row.get("decision") in ("rejected", "questioned") and not row.get("comment")
    )
    for item, row in decided:
        decision, comment = row.get("decision") or "", row.get("comment") or ""
        if comment and (decision, comment) != (item.decision, item.comment):
            _say(budget, act, f"{item.DECISIONS.get(decision, 'Remarked on')} “{item}”", comment)
        save_changes(item, {"decision": decision, "comment": comment}, act, "Reviewed")
    for item in version.counted() if accept_rest else ():
        if not item.decision:
            save_changes(item, {"decision": "accepted"}, act, "Reviewed")


def _negotiate(budget: Budget, act: Act) -> None:
    if (unit := budget.nso_unit) and unit.status in NEEDED and not unit.negotiations_began_on:
        begin_negotiations(unit, act)


def _selections_told(budget: Budget, act: Act) -> None:
    _negotiate(budget, act)
    version = budget.sent
    unpicked = [checks.is_fuel_choice(each) for choice, each in version.choices.items() if choice not in version.picks]
    if all(unpicked):
        SELECTIONS.meet(budget, act)
    if not any(unpicked):
        FUEL_SELECTION.meet(budget, act)


@transition(Budget, "return")
def return_budget(budget: Budget, act: Act, *, message: str = "") -> None:
    version = budget.sent
    if not message and not version.objected:
        raise Refused(Problem("No line is rejected or questioned, so say what the owner should change.", "message"))
    _say(budget, act, f"Returned version {version.number}", message)
    _selections_told(budget, act)
    next_version(budget, act)
    notify(budget, budget.owner, f"ERCOT has reviewed {budget}", "It needs a new version from you.")


@transition(Budget, "approve")
def approve_budget(budget: Budget, act: Act, *, message: str = "", effective_month: date | None = None) -> None:
    """It also agrees to the monthly capacity and Target Availability that the version proposes."""
    version = budget.sent
    refuse_if_any(checks.approval_problems(version))
    costs = version.costs()
    if not any(each.eligible for each in costs.values()):
        raise Refused("No Eligible Cost is left to approve. Return the budget, or close it.")
    budget.approved_at = act.at
    budget.approved_months = {
        str(month): [str(amount) for amount in vars(costs[month]).values()] if month in costs else []
        for month in months(version.start_date, version.stop_date)
    }
    _say(budget, act, f"Approved version {version.number}", message)
    _selections_told(budget, act)
    if budget.is_update:
        budget_updates.take_effect(budget, act, effective_month)
    notify(budget, budget.owner, f"ERCOT has approved {budget}")


@transition(Budget, "message")
def write_message(budget: Budget, act: Act, *, message: str, file: Received | None = None) -> None:
    _say(budget, act, f"Attached {file.name}" if file else "Wrote", message)
    if file:
        attach(budget, act, file)
    if budget.received_at:
        notify(budget, None if act.user.participant_id else budget.owner, f"New message on {budget}")


@transition(Budget, "reopen")
def reopen_budget(budget: Budget, act: Act) -> None:
    budget.approved_at, budget.approved_months = None, {}
    _say(budget, act, "Reopened the budget", act.reason)
    next_version(budget, act)
    notify(budget, budget.owner, f"ERCOT has reopened {budget}")


@transition(Budget, "withdraw")
def withdraw_budget(budget: Budget, act: Act) -> None:
    lapse_all(budget, act)
    if not budget.received_at:
        return
    notify(budget, None, f"Withdrawn: {budget}")
    if not (unit := budget.nso_unit):
        budget_updates.owe_update_again(budget, act)
    elif unit.seeks_rmr and unit.nso.determined_on:
        owe(nso_clock.FIRST_BUDGET, unit, act, unit.nso.determined_on, budget.owner)


@transition(Budget, "close")
def close_budget(budget: Budget, act: Act) -> None:
    lapse_all(budget, act)
    _say(budget, act, "Closed without approval", act.reason)
    notify(budget, budget.owner, f"ERCOT has closed {budget}")
