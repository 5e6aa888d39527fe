"""Suppositions about a case, applied one after another, with what each does to the amounts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl

from protocols.calendar import HOUR, Hour
from protocols.engine import SITE_SUMS, settle, summarize
from protocols.exact import plain, rounded
from protocols.mra import formulas as mra_formulas
from protocols.mra.contracted_hours import blocks
from protocols.mra.site_sums import MW_PER_KWH
from protocols.mra.terms import Mra
from protocols.parameters import Parameter, supposing
from protocols.refusals import Refused
from protocols.rmr import formulas as rmr_formulas
from protocols.settlement.case import CASE_TABLES, Case
from protocols.settlement.inputs import Inputs, complete
from protocols.tables import ROW

col = pl.col
PLACES = 9


@dataclass(frozen=True)
class Input:
    """A column that a study may change."""

    table: str
    column: str
    title: str


TERMS = {
    "standby_price": Input("mra_months", "standby_price", "MRA Standby Price ($/MW an hour)"),
    "mra_capacity_mw": Input("mra_months", "capacity_mw", "MRA capacity (MW)"),
    "mra_target_availability_pct": Input("mra_months", "target_availability_pct", "MRA Target Availability (%)"),
    "capex": Input("mra_months", "capex", "MRA contributed capital ($ a month)"),
    "event_price": Input("mras", "event_price", "MRA Event Deployment Price ($)"),
    "variable_price": Input("mras", "variable_price", "MRA Variable Price ($/MWh)"),
    "heat_rate": Input("mras", "heat_rate", "MRA proxy heat rate (MMBtu/MWh)"),
    "mra_fuel_adder": Input("mras", "fuel_adder", "MRA fuel adder ($/MMBtu)"),
    "ramp_minutes": Input("mras", "ramp_minutes", "MRA ramp time (minutes)"),
    "state_of_charge": Input("state_of_charge", "mwh", "Battery state of charge (MWh)"),
    "standby_cost": Input("rmr_months", "standby_cost", "RMR Initial Standby Cost ($ an hour)"),
    "rmr_capacity_mw": Input("rmr_months", "capacity_mw", "RMR capacity (MW)"),
    "rmr_target_availability_pct": Input("rmr_months", "target_availability_pct", "RMR Target Availability (%)"),
    "actual_noncapital": Input("rmr_months", "actual_noncapital", "RMR actual non-capital cost ($ a month)"),
    "actual_capital": Input("rmr_months", "actual_capital", "RMR actual capital cost ($ a month)"),
    "actual_fuel": Input("rmr_months", "actual_fuel", "RMR actual fuel cost ($ a month)"),
    "rmr_fuel_adder": Input("rmr_units", "fuel_adder", "RMR fuel adder ($/MMBtu)"),
}
PRICES = {
    "price": Input("prices", "price", "Real-Time prices ($/MWh)"),
    "fip": Input("fuel_prices", "fip", "Fuel Index Price ($/MMBtu)"),
    "fop": Input("fuel_prices", "fop", "Fuel Oil Price ($/MMBtu)"),
    "cfip": Input("fuel_prices", "cfip", "Coal Fuel Index Price ($/MMBtu)"),
}
PARAMETERS = {
    each.name: each
    for module in (mra_formulas, rmr_formulas)
    for each in vars(module).values()
    if isinstance(each, Parameter)
}
"""The dated parameters on which an amount depends."""


def _with(case: Case, **tables: pl.DataFrame) -> Case:
    return replace(case, tables={**case.tables, **tables})


def _numbers(values: Sequence[Any]) -> pl.Series:
    return pl.Series([None if each is None else rounded(each, PLACES) for each in values], dtype=pl.Decimal(38, 18))


def _set(frame: pl.DataFrame, where: pl.Expr, **values: Any) -> pl.DataFrame:
    return frame.with_columns(
        pl.when(where).then(pl.lit(value, frame.schema[name])).otherwise(name).alias(name)
        for name, value in values.items()
    )


@dataclass(frozen=True)
class Change:
    """A term, price or parameter, set `to` a value or moved `by_pct`. With no `resource`, it is that of every one."""

    what: str
    resource: str | None = None
    to: Decimal | None = None
    by_pct: Decimal | None = None

    def __str__(self) -> str:
        title = (TERMS | PRICES).get(self.what, PARAMETERS.get(self.what)).title  # type: ignore[union-attr]
        by = self.by_pct or Decimal(0)
        how = f"{'down' if by < 0 else 'up'} {plain(abs(by))}%" if self.to is None else f"at {plain(self.to)}"
        return f"{self.resource + ': ' if self.resource else ''}{title} {how}"

    def check(self) -> None:
        if (self.to is None) == (self.by_pct is None):
            raise Refused("Give either a new value or a change in percent.")
        if self.resource and self.what not in TERMS:
            raise Refused("Prices and parameters are the same for every resource, so choose none.")
        if parameter := PARAMETERS.get(self.what):
            if self.to is None:
                raise Refused("Give a parameter's new value, not a change in percent.")
            most = max(Fraction(each) for each in parameter.values.values())
            if parameter.unit == "hours" and not (self.to % 1 == 0 and 1 <= self.to <= most):
                raise Refused(f"Give whole hours from 1 to {most}: a run holds no longer history.")
            if self.to < 0 or (not parameter.unit and self.to > 1):
                raise Refused("Give zero or more." if parameter.unit else "Give a fraction from 0 to 1.")

    def apply(self, case: Case) -> Case:
        if self.what in PARAMETERS:
            return case
        changed, inputs = (TERMS | PRICES)[self.what], Inputs(case)
        frame, where = inputs.table(changed.table), pl.repeat(True, pl.len())
        if "month" in frame.columns:
            where &= col("month") == inputs.month
        if self.resource:
            where &= col(CASE_TABLES[changed.table].key[0]) == self.resource
        if self.to is None or self.what in PRICES:
            where &= col(changed.column).is_not_null()
        cells = frame.select(changed.column, where=where).rows()
        if not any(chosen for _, chosen in cells):
            raise Refused("These days were settled without such a value.")
        factor = 1 + Fraction(self.by_pct or 0) / 100
        moved = [
            old if not chosen else rounded(Fraction(old) * factor, PLACES) if self.to is None else self.to
            for old, chosen in cells
        ]
        column = pl.Series(changed.column, moved, dtype=pl.Decimal(38, 18))
        return _with(case, **{changed.table: frame.with_columns(column)})


@dataclass(frozen=True)
class Outage:
    """The resource is unavailable, and generates nothing, on these days."""

    resource: str
    first_day: date
    last_day: date

    def __str__(self) -> str:
        return f"{self.resource} is out from {self.first_day} through {self.last_day}"

    def apply(self, case: Case) -> Case:
        inputs, days = Inputs(case), col("date").is_between(self.first_day, self.last_day)
        plan, cop = days & (col("mra") == self.resource), days & (col("unit") == self.resource)
        plans, cops = inputs.table("mra_hours"), inputs.table("rmr_hours")
        if plans.filter(plan).is_empty() and cops.filter(cop).is_empty():
            raise Refused("This settlement counts none of those days. Choose days in its month, or earlier for RMR.")
        stopped = dict.fromkeys(("resrev", "emreamt", "vssvaramt", "vsseamt"))
        return _with(
            case,
            mra_hours=_set(plans, plan, planned_mw=0, telemetry_available=False, followed=False),
            rmr_hours=_set(cops, cop, available=False, hsl_mw=0, instructed=False, eligible_start=False, ruc_amount=0),
            generation=_set(inputs.table("generation"), days & (col("resource") == self.resource), mwh=0, **stopped),
        )


@dataclass(frozen=True)
class WeakEvent:
    """The MRA delivers this share of its obligation in the day's events. A day without one gets a deployment."""

    resource: str
    day: date
    performance_pct: Decimal

    def __str__(self) -> str:
        return f"{self.resource} delivers {plain(self.performance_pct)}% in an event on {self.day}"

    def _deployed(self, case: Case, mra: Mra) -> Case:
        """Through the day's first block of Contracted Hours, with the ramp before it."""
        block = next((each for each in blocks(mra.hours) if each[0].date == self.day), None)
        if block is None:
            raise Refused(f"That day has no Contracted Hour in {mra.inputs.month:%B %Y}.")
        start, end = block[0].start - HOUR * int(mra.ramp_minutes * 60) / 3600, block[-1].start + HOUR
        rows = [
            {"mra": each.name, "kind": "deployment", "instructed_at": start, "recalled_at": end} for each in mra.group
        ]
        return _with(case, events=pl.concat([mra.inputs.table("events"), _frame("events", rows)]))

    def _readings(self, mra: Mra) -> dict[str, pl.DataFrame]:
        """Each site gives that share of its capacity, so that every interval's MRAIPF is the share."""
        spans = [span for event in mra.events if event.day == self.day for span in event.period(mra.ramp_minutes)]
        parts: dict[tuple[Hour, int], Fraction] = {}
        for span in spans:
            key = span.hour, span.slot % 4 + 1
            parts[key] = max(parts.get(key, Fraction(0)), (span.ends - span.begins) / 15)
        counts = (col("from_date") <= self.day).fill_null(True) & (col("to_date") >= self.day).fill_null(True)
        share = Fraction(self.performance_pct) / 100 / MW_PER_KWH
        found: dict[str, list[pl.DataFrame]] = {"meter": [], "baselines": []}
        for member in mra.group:
            sites = member.sites.frame.filter(counts)
            full = [Fraction(mw) * (1 - Fraction(loss or 0)) for mw, loss in sites["capacity_mw", "loss_factor"].rows()]
            kwh = {part: _numbers([each * share * part for each in full]) for part in set(parts.values())}
            for (hour, interval), part in parts.items():
                when = {name: pl.lit(value) for name, value in (hour._asdict() | {"interval": interval}).items()}
                delivered = sites.select("site", **when, kwh=kwh[part])
                if member.kind == "demand_response":
                    found["baselines"].append(delivered)
                    delivered = delivered.with_columns(kwh=col("kwh").clip(0, 0))
                found["meter"].append(delivered)
        return {name: complete(pl.concat(each), CASE_TABLES[name]) for name, each in found.items() if each}

    def apply(self, case: Case) -> Case:
        inputs = Inputs(case)
        if not inputs.rows("mras", self.resource) or not (mra := Mra(inputs, self.resource)).has_sites:
            raise Refused("Only Demand Response and Other Generation MRAs have event performance. Try an outage.")
        if not any(event.day == self.day for event in mra.events):
            case = self._deployed(case, mra)
        bulk = dict(case.bulk)
        for name, rows in self._readings(Mra(Inputs(case), self.resource)).items():
            bulk[name] = _Overlay(name, bulk.get(name), rows)
        return replace(case, bulk=bulk)


def _frame(table: str, rows: list[dict[str, Any]]) -> pl.DataFrame:
    return complete(pl.DataFrame(rows), CASE_TABLES[table])


@dataclass(frozen=True)
class _Overlay:
    """A bulk table in which `rows` take the place of those with the same key."""

    name: str
    under: Any
    rows: pl.DataFrame

    def __call__(self) -> Iterator[pl.DataFrame]:
        table = CASE_TABLES[self.name]
        for batch in self.under() if self.under else ():
            yield complete(batch, table).join(self.rows.drop(ROW), on=table.key, how="anti")
        yield self.rows


Supposition = Change | Outage | WeakEvent


def _moves_readings(supposed: Supposition) -> bool:
    """Whether the sums of meter data can differ after it."""
    if isinstance(supposed, Change):
        return supposed.what in ("ramp_minutes", mra_formulas.LOAD_FLOOR.name)
    return isinstance(supposed, WeakEvent)


def suppose(case: Case, suppositions: Sequence[Supposition]) -> Iterator[pl.DataFrame]:
    """The amounts of the case as it is, and then after each supposition, which adds to those before it."""
    summed = summarize(case)
    yield settle(summed).amounts
    parameters: dict[str, Decimal] = {}
    for each in suppositions:
        if isinstance(each, Change) and each.what in PARAMETERS and each.to is not None:
            parameters[each.what] = each.to
        try:
            with supposing(parameters):
                case = each.apply(case)
                sums = (summarize(case) if _moves_readings(each) else summed).tables[SITE_SUMS]
                summed = replace(_with(case, **{SITE_SUMS: sums}), bulk={})
                amounts = settle(summed).amounts
        except Refused as refusal:
            raise Refused(*(f"{each}. {problem.message}" for problem in refusal.problems)) from None
        yield amounts
