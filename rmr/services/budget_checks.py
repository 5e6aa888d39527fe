"""What a budget must hold before it is sent (3.14.1.11(4), 3.14.1.20), and before it is approved."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from agreements.services.capital import LIFE
from protocols.calendar import day_of, months
from protocols.refusals import Check, Problem
from protocols.rmr.costs import CATEGORIES, FUEL_SUPPLY, MAINTENANCE
from rmr.models.budgets import LEVELS, STARTS, BudgetItem, BudgetVersion
from rmr.services.actual_costs import attestation_problems
from rmr.services.needs import NOTICE_FIRST

MONTHLY = Check("rmr-budget-monthly", "3.14.1.11(4)(c)(i)", "The base cost of operations is budgeted for every month")
OPTIONS = Check("rmr-budget-options", "3.14.1.11(4)(c)", "Each option has benefits, an impact and a recommendation")
NO_OPTIONS = Check(
    "rmr-budget-affirmed", "3.14.1.11(4)(c)", "Maintenance has options, or the owner affirms it has none"
)
COST_DATA = Check("rmr-budget-start-data", "3.14.1.11(4)(c)(iv)", "A unit without verifiable costs gives start data")
CAPITAL = Check("rmr-budget-capital", "3.14.1.11(4)(e)", "A capital item has a life, salvage value and tax class")
FUEL_BUDGET = Check("rmr-budget-fuel", "3.14.1.20(1)", "The budget has monthly fuel costs and the fuel's terms")
ADDER = Check("rmr-budget-adder", "3.14.1.20(2)", "The owner shows how the fuel adder was determined")
CURVE = Check("rmr-budget-curve", "3.14.1.20(3)", "The owner gives the input/output curve")
FUEL_OPTIONS = Check("rmr-budget-fuel-options", "3.14.1.20(4)", "Fuel has options, or the owner affirms it has none")
DECIDED = Check("rmr-budget-decided", "3.14.1.11(4)(d)", "ERCOT decides every line and choice before it approves")
REMAINDER = Check("rmr-update-period", "3.14.1.13(1)", "An update covers the remainder of the term")

SHARES = ("gas_pct", "oil_pct", "coal_pct")


def is_fuel_choice(options: Mapping[str, list[BudgetItem]]) -> bool:
    return any(item.category in FUEL_SUPPLY for items in options.values() for item in items)


def content_problems(version: BudgetVersion) -> Iterator[Problem]:
    based = {month for item in version.lines if item.category == "base" for month in item.monthly}
    if bare := [month for month in months(version.start_date, version.stop_date) if month not in based]:
        others = f", nor for {len(bare) - 1} more through {bare[-1]:%B %Y}" if len(bare) > 1 else ""
        yield MONTHLY.problem(f"Base operations have no amount for {bare[0]:%B %Y}{others}.")
    for choice, options in version.choices.items():
        yield from _choice_problems(choice, options)
    for item in version.lines:
        if item.treatment == "capital":
            yield from _capital_problems(item)
        if item.option and not item.choice:
            yield OPTIONS.problem(f"“{item}” names an option, but not the choice that it belongs to.")
    yield from period_problems(version)
    if not (version.budget.is_update or version.synchronous_condenser):
        yield from _unit_problems(version)


def period_problems(version: BudgetVersion) -> Iterator[Problem]:
    if version.budget.is_update and (agreement := version.budget.agreement):
        if version.stop_date != agreement.stop_date:
            yield REMAINDER.problem(f"An update runs through the Stop Date, {agreement.stop_date}.", "stop_date")
        begun = max(agreement.start_date, day_of(version.budget.created_at))
        if version.start_date.day != 1 or version.start_date <= begun:
            yield REMAINDER.problem(f"An update starts on the first of a month after {begun}.", "start_date")


def _choice_problems(choice: str, options: Mapping[str, list[BudgetItem]]) -> Iterator[Problem]:
    if len(options) < 2:
        yield OPTIONS.problem(f"The choice “{choice}” has only one option.")
    if sum(any(item.recommended for item in items) for items in options.values()) != 1:
        yield OPTIONS.problem(f"Recommend exactly one option for “{choice}”.")
    for option, items in options.items():
        if not (any(item.benefits for item in items) and any(item.availability_impact for item in items)):
            yield OPTIONS.problem(f"Give the benefits of “{option}” and its effect on availability.")


def _capital_problems(item: BudgetItem) -> Iterator[Problem]:
    if item.life_years is None or item.salvage_value is None or item.macrs_class is None:
        yield CAPITAL.problem(f"Give the life, salvage value and MACRS class of “{item}”.")
    elif item.life_years < item.macrs_class:
        yield LIFE.problem(f"“{item}” needs a life of at least its {item.macrs_class} years for income tax.")


def _unit_problems(version: BudgetVersion) -> Iterator[Problem]:
    if not any(item.category == "primary_fuel" for item in version.lines):
        yield FUEL_BUDGET.problem("Add a line for the primary fuel.")
    if not version.fuel_contracts:
        yield FUEL_BUDGET.problem("Describe the terms of the fuel supply.")
    if version.fuel_adder and not version.fuel_adder_basis:
        yield ADDER.problem("Say how the fuel adder was determined.")
    if not any((version.io_a, version.io_b, version.io_c, version.io_d)):
        yield CURVE.problem("Give the input/output curve.")
    if version.gas_pct + version.oil_pct + version.coal_pct != 100:
        yield Problem("The shares of gas, oil and coal in the fuel estimate must add up to 100%.")
    if not version.verifiable_costs:
        yield from _table_problems(
            version.starts, "start_type", STARTS, ("om_per_start", "generation_mwh", "fuel_mmbtu")
        )
        yield from _table_problems(version.running, "level", LEVELS, ("om_per_mwh",))


def _table_problems(rows: Any, key: str, wanted: Mapping[str, str], figures: tuple[str, ...]) -> Iterator[Problem]:
    given = {row[key]: row for row in rows if all(row.get(name) is not None for name in figures)}
    if absent := [label for name, label in wanted.items() if name not in given]:
        yield COST_DATA.problem(f"Without approved verifiable costs, give the variable costs for: {', '.join(absent)}.")
    for name, row in given.items():
        if sum(Decimal(row.get(share) or 0) for share in SHARES) != 100:
            yield COST_DATA.problem(f"The fuel shares for “{wanted[name]}” must add up to 100%.")


def declaration_problems(version: BudgetVersion) -> Iterator[Problem]:
    yield from attestation_problems(version.attested_by, version.lines)
    if version.budget.is_update:
        return
    for category in MAINTENANCE:
        items = [item for item in version.lines if item.category == category]
        if items and not any(item.choice for item in items) and not version.no_maintenance_alternatives:
            message = f"{CATEGORIES[category]} has no options. Offer some, or affirm that there are none."
            yield NO_OPTIONS.problem(message, "no_maintenance_alternatives")
    settled = version.no_fuel_alternatives or version.synchronous_condenser
    if not settled and not any(map(is_fuel_choice, version.choices.values())):
        yield FUEL_OPTIONS.problem("Offer fuel supply options, or affirm that there are none.", "no_fuel_alternatives")


def approval_problems(version: BudgetVersion) -> Iterator[Problem]:
    if (unit := version.budget.nso_unit) and unit.status == "pending":
        yield NOTICE_FIRST.problem(f"ERCOT has yet to determine whether it needs {unit.resource}.")
    for choice in version.choices:
        if choice not in version.picks:
            yield DECIDED.problem(f"Pick an option for “{choice}”.")
    if pending := [f"“{item}”" for item in version.counted() if item.decision != "accepted"]:
        yield DECIDED.problem(f"Accept or reject {', '.join(pending)}.")
    yield from period_problems(version)
