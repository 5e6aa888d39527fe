"""Take a budget to each stage through the services."""

from datetime import date
from decimal import Decimal

from rmr.services import budgets
from rmr.services.budget_agreements import draft_from_budget

SENT = date(2024, 8, 20)
JANUARY, DECEMBER = date(2025, 1, 1), date(2025, 12, 1)
UNIT_DATA = {"verifiable_costs": True, "io_b": Decimal(9), "fuel_contracts": "Firm transport on one pipeline."}
AFFIRMED = {"no_maintenance_alternatives": True, "no_fuel_alternatives": True}
CAPITAL = {"treatment": "capital", "life_years": Decimal(10), "salvage_value": Decimal(200_000), "macrs_class": 7}


def row(item, amount, month=JANUARY, through=None, category="base", **more):
    return {"item": item, "category": category, "amount": Decimal(amount), "month": month, "through": through} | more


def option(item, amount, **more):
    described = {"choice": "Boiler", "benefits": "Fewer leaks", "availability_impact": "2 points"}
    return row(item, amount, category="outage_maintenance", **described | more)


FUEL = row("Gas", 50_000, through=DECEMBER, category="primary_fuel")
YEAR = [
    row("Labor", 1_500_000, through=DECEMBER),
    row("Overhaul", 2_000_000, date(2025, 3, 1), category="outage_maintenance"),
    row("Controls", 2_000_000, date(2025, 2, 1), category="compliance", **CAPITAL),
    FUEL,
]
"""$20,000,000 without capital and $2,000,000 of capital over 2025."""


def drafted(cast, unit, lines=YEAR, on=SENT, start=JANUARY, stop=date(2025, 12, 31)):
    act = cast.act("owner", on)
    period = {"start_date": start, "stop_date": stop}
    budget = budgets.start_budget(act, nso_unit=unit, target_availability_pct=Decimal(90), lines=lines, **period)
    budgets.set_unit_data(budget, act, fuel_adder_basis="Last year's invoices.", **UNIT_DATA)
    return budget


def sent(cast, unit, lines=YEAR, on=SENT, **period):
    budget = drafted(cast, unit, lines, on, **period)
    budgets.send_version(budget, cast.act("owner", on), **AFFIRMED)
    return budget


def approve(cast, budget, on=SENT, **values):
    budgets.review_lines(budget, cast.act("staff", on), accept_rest=True)
    budgets.approve_budget(budget, cast.act("staff", on), **values)
    return budget


def agreement_from(cast, unit, lines=YEAR, on=SENT, rule="term", **period):
    budget = approve(cast, sent(cast, unit, lines, on, **period), on)
    return draft_from_budget(budget, cast.act("staff", on), standby_rule=rule)
