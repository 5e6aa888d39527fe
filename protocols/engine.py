"""Settles a case. `settle` does it all; `summarize`, `settle_resource` and `allocate` are its steps, to run apart."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from protocols.calendar import Hour
from protocols.charges import APART_CHARGES, DAILY_CHARGES
from protocols.exact import cents, rounded
from protocols.formula import Quantity
from protocols.mra.site_sums import SITE_SUMS
from protocols.refusals import Refused
from protocols.settlement.allocation import AMOUNTS, allocate_to_load, in_order, lines_from
from protocols.settlement.apart import settle_apart, trace_apart
from protocols.settlement.case import Case
from protocols.settlement.explaining import trace_amount, trace_rounding
from protocols.settlement.inputs import Inputs, SettlementWarning
from protocols.settlement.runs import Run
from protocols.settlement.slices import slice_case

__all__ = [
    "AMOUNTS",
    "FACTORS",
    "SITE_SUMS",
    "Settlement",
    "SettlementWarning",
    "allocate",
    "explain",
    "resources_of",
    "settle",
    "settle_resource",
    "slice_case",
    "summarize",
]

FACTORS = pl.Schema({"resource": pl.String(), "factor": pl.String(), "value": pl.Decimal(38, 6)})
LARGEST_CENTS = 10**14
Progress = Callable[[int, str], object]


@dataclass(frozen=True)
class Settlement:
    amounts: pl.DataFrame
    factors: pl.DataFrame
    warnings: list[SettlementWarning]
    apart: pl.DataFrame | None = None
    """RUC decommitment and imbalance amounts, if the case has their tables. They are no part of `amounts`."""


def settle(case: Case, progress: Progress | None = None) -> Settlement:
    """Every amount of the case's days, or `Refused` with every cause."""
    report = progress or (lambda percent, note: None)
    report(0, "Checking the case")
    run = Run(case)
    report(5, "Summing meter data")
    _ = run.site_sums
    parts = []
    for index, name in enumerate(run.names):
        report(50 + 40 * index // len(run.names), f"Settling {name}")
        parts.append(_settle_resource(run, name))
    report(90, "Charging load")
    settlement = _allocate(run.inputs, parts)
    report(100, "Settled")
    return settlement


def summarize(case: Case) -> Case:
    """The case with `tables[SITE_SUMS]` in place of its bulk tables. It settles and explains to the same amounts."""
    run = Run(case)
    sums = run.site_sums
    if run.inputs.problems:  # Go on, so that the refusal names the missing market data as well.
        _allocate(run.inputs, [_settle_resource(run, name) for name in run.names])
    return replace(case, tables={**case.tables, SITE_SUMS: sums}, bulk={})


def resources_of(case: Case) -> list[str]:
    """The MRAs and RMR units whose term touches the case's month."""
    run = Run(case)
    run.inputs.finish()
    return run.names


def settle_resource(case: Case, resource: str) -> Settlement:
    """One resource's own amounts. Pass a summarized case, or each call reads the meter data."""
    run = Run(case, only=[resource])
    part = _settle_resource(run, resource)
    run.inputs.finish()
    return Settlement(in_order(part.amounts), part.factors, list(run.inputs.warnings))


def allocate(case: Case, parts: Iterable[Settlement]) -> Settlement:
    """Join the results of `settle_resource` for all of `resources_of(case)`, and charge them to load."""
    return _allocate(Inputs(case), list(parts))


def _settle_resource(run: Run, name: str) -> Settlement:
    resource, case, rows = run.resource(name), run.inputs.case, []
    hours = [hour for hour in resource.hours if case.first_day <= hour.date <= case.last_day]
    for charge in resource.charges:
        daily, previous, value = charge in DAILY_CHARGES, None, 0
        for hour in hours:
            if (daily and hour.hour_ending != 1) or (amount := resource.amount(charge, hour)) is None:
                continue
            if amount is not previous:
                previous, value = amount, int(cents(amount.value) * 100)
            if abs(value) >= LARGEST_CENTS:
                run.inputs.refuse(
                    f"{charge} of {name} comes to a trillion dollars or more. Check its inputs.", resource.table
                )
            elif value:
                rows.append((*((hour.date, None, None) if daily else hour), charge, resource.qse, name, value))
    factors = sorted((name, factor.name, rounded(factor.value, 6)) for factor in resource.factors())
    if any(abs(value) >= LARGEST_CENTS for *_, value in factors):
        run.inputs.refuse(f"A factor of {name} is too large to be right. Check its inputs.", resource.table)
        factors = []
    return Settlement(lines_from(rows), pl.DataFrame(factors, schema=FACTORS, orient="row"), [])


def _allocate(inputs: Inputs, parts: list[Settlement]) -> Settlement:
    amounts = allocate_to_load(inputs, pl.concat([pl.DataFrame(schema=AMOUNTS), *(part.amounts for part in parts)]))
    apart = settle_apart(inputs)
    inputs.finish()
    factors = pl.concat([pl.DataFrame(schema=FACTORS), *(part.factors for part in parts)]).sort("resource", "factor")
    warnings = {*inputs.warnings, *(warning for part in parts for warning in part.warnings)}
    return Settlement(amounts, factors, sorted(warnings, key=str), apart)


def explain(
    case: Case,
    charge: str,
    day: date,
    hour: Hour | int | None = None,
    resource: str | None = None,
    qse: str | None = None,
    amounts: pl.DataFrame | None = None,
    interval: int | None = None,
) -> Quantity:
    """How one amount or total came about. Its value is the stored one. A bare `hour` is the first with that ending.

    A load charge or a total opens into every resource's inputs, which a QSE must not see: give it its slice, or pass
    the run's `amounts`. With those, the explanation stops at the resources' stored amounts and recomputes none of them.
    """
    if not case.first_day <= day <= case.last_day:
        raise Refused(f"{day} is outside the case, which runs from {case.first_day} through {case.last_day}.")
    one_day = replace(case, first_day=day, last_day=day)
    if charge in APART_CHARGES:
        return trace_apart(one_day, charge, hour, interval, resource, qse)
    if interval:
        raise Refused(f"{charge} is not settled by interval.")
    if charge == "ROUNDING":
        return trace_rounding(one_day, settle(one_day).amounts if amounts is None else amounts)
    return trace_amount(one_day, charge, hour, resource, qse, amounts)
