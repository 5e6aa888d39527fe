"""An RMR agreement's own terms (Section 1 of the standard form), for its page, its PDFs and its Market Notice."""

from itertools import groupby
from typing import Any

from core.attributes import Attribute
from core.blocks import Blocks, Facts, Heading, Table, Text
from core.values import Money, Month, as_text
from protocols.exact import dollars
from protocols.rmr.costs import Costs
from protocols.rmr.standby_cost import hours_in, with_incentive


def _months(agreement: Any) -> list[Any]:
    return [
        each for each in agreement.unit.months.all() if hours_in(each.month, agreement.start_date, agreement.stop_date)
    ]


def monthly_terms(agreement: Any) -> Table:
    """Months that follow each other with the same terms share a row."""
    rows: list[list[Any]] = []
    for (capacity, target, cost), alike in groupby(
        _months(agreement), lambda each: (each.capacity_mw, each.target_availability_pct, each.standby_cost)
    ):
        months = [each.month for each in alike]
        hours = sum(hours_in(month, agreement.start_date, agreement.stop_date) for month in months)
        span = _span(months, lambda month: f"{month:%B %Y}")
        rows.append([span, capacity, target, Money(cost), hours, Money(hours * cost)])
    columns = ["Months", "Capacity (MW)", "Target Availability (%)", "Standby Cost ($/h)", "Hours"]
    total = ["Term", None, None, None, sum(row[-2] for row in rows), Money(sum(row[-1].amount for row in rows))]
    return Table([*columns, "Standby at that cost"], rows, total)


def fuel_estimate(terms: Any) -> Facts:
    """Of an agreement's unit, or of a version of its budget."""
    shares = {"gas": terms.gas_pct, "oil": terms.oil_pct, "coal": terms.coal_pct}
    powers = {"": terms.io_a, "x": terms.io_b, "x²": terms.io_c, "x³": terms.io_d}
    curve = " + ".join(f"{as_text(factor)}{power}" for power, factor in powers.items() if factor)
    return Facts(
        [
            ("Kind of unit", "Synchronous Condenser Unit" if terms.synchronous_condenser else None),
            ("Fuel", ", ".join(f"{as_text(share)}% {name}" for name, share in shares.items() if share)),
            ("Fuel adder ($/MMBtu)", terms.fuel_adder),
            ("Startup fuel (MMBtu)", terms.start_fuel),
            ("Input/output curve", f"{curve.replace('+ -', '- ')} MMBtu/h at x MW" if curve else "None given"),
        ]
    )


def amended_adders(agreement: Any) -> Blocks:
    if rows := [[Month(each.month), each.fuel_adder] for each in _months(agreement) if each.fuel_adder is not None]:
        yield Table(["Month", "Amended fuel adder ($/MMBtu)"], rows)


def affirmations(terms: Any) -> Blocks:
    if terms.no_maintenance_alternatives:
        yield Text("The owner affirms that maintenance for which it offered no options has no reasonable alternative.")
    if terms.no_fuel_alternatives:
        yield Text("The owner affirms that the unit's fuel supply has no reasonable alternative.")


def _budget(agreement: Any) -> Blocks:
    unit = agreement.unit
    costs = Costs(unit.budget_cost, unit.budget_capital, unit.budget_no_incentive)
    total = with_incentive(costs, agreement.rules_day)
    yield Heading("The budget behind the initial Standby Cost")
    yield Facts(
        [
            ("Budget without contributed capital", Money(costs.incentive + costs.no_incentive)),
            ("Of which earns no incentive", Money(costs.no_incentive) if costs.no_incentive else None),
            ("Contributed capital expenditures", Money(costs.capital)),
            ("Incentive Factor (%)", 100 * total.inputs["RMRIF"].value),
            ("Budget with its incentive", Money(total.value)),
        ]
    )
    yield Text("The initial Standby Cost spreads this over the hours, and is then rounded to the cent.")


def unit_terms(agreement: Any, protected: bool) -> Blocks:
    """All that Section 1 of the form states is public (1.3.1.2(1)(c)). The rest of the fuel estimate is not."""
    unit = agreement.unit
    yield Heading("The RMR Unit")
    named = (Attribute("resource__code", "Resource"), *unit.PARTICULARS[:-1])
    yield Facts.of(unit, *named, "settlement_point", "purpose", "standby_rule")
    yield Heading("Capacity, Target Availability and Standby Cost")
    yield monthly_terms(agreement)
    if unit.budget_cost is not None:
        yield from _budget(agreement)
    yield Heading("Fuel estimate")
    yield fuel_estimate(unit) if protected else Facts.of(unit, "fuel_adder")
    yield from amended_adders(agreement)
    yield from affirmations(unit)
    if unit.notice_address or unit.ercot_address:
        yield Heading("Notices")
        yield Facts.of(unit, "ercot_address", "notice_address")


def _span(values: list[Any], show: Any) -> str:
    return " to ".join(map(show, sorted({min(values), max(values)})))


def notice_sentences(agreement: Any) -> list[str]:
    terms = _months(agreement)
    capacity = _span([each.capacity_mw for each in terms], as_text)
    cost = _span([each.standby_cost for each in terms], dollars)
    return [f"It puts {capacity} MW under contract, at an initial Standby Cost of {cost} an hour."]
