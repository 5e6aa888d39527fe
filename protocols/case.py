"""A case: the plain tables that hold everything one settlement run depends on."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from protocols.apart_tables import APART_TABLES
from protocols.tables import HOUR, HOUR_KEY, INTERVAL, INTERVAL_KEY, Column, Table, optional

FORMAT = 1
MRA_KINDS = ("generation_resource", "other_generation", "demand_response")

Batches = Callable[[], Iterator[pl.DataFrame]]
"""Starts one pass over a bulk table. No key occurs twice in a pass. A pass over a faulty file ends in `Refused`."""


@dataclass(frozen=True)
class Case:
    """`tables` holds the ordinary tables and `bulk` the bulk ones. Either may lack a table that nothing needs."""

    run: str
    first_day: date
    last_day: date
    tables: Mapping[str, pl.DataFrame]
    bulk: Mapping[str, Batches] = field(default_factory=dict)


def _numbers(*names: str) -> tuple[Column, ...]:
    return tuple(Column(name, "number") for name in names)


_MRA, _UNIT, _QSE, _SITE, _RESOURCE = (
    Column(name, "identifier") for name in ("mra", "unit", "qse", "site", "resource")
)
_MONTH = Column("month", "month")
_TERM = (Column("start_date", "date"), Column("stop_date", "date"), *optional("date", "effective_date"))

MRAS = Table(
    "mras",
    "MRAs",
    (
        _MRA,
        _QSE,
        Column("kind", "choice", choices=MRA_KINDS),
        *_TERM,
        *optional("identifier", "settlement_point"),
        *optional("number", "ramp_minutes", "event_price", "startup_fuel_mmbtu", "variable_price"),
        *optional("number", "heat_rate", "fuel_adder"),
        *optional("identifier", "colocated_with"),
    ),
    key=("mra",),
)
MRA_MONTHS = Table(
    "mra_months",
    "MRA monthly terms",
    (
        _MRA,
        _MONTH,
        Column("hours_ending", "text"),
        Column("days", "text"),
        *_numbers("capacity_mw", "target_availability_pct", "standby_price"),
        *optional("number", "capex"),
        *optional("flag", "squaring_waived"),
    ),
    key=("mra", "month"),
)
MRA_SITES = Table(
    "mra_sites",
    "MRA sites",
    (
        _MRA,
        _SITE,
        *_numbers("capacity_mw", "shift_factor"),
        *optional("number", "loss_factor"),
        *optional("date", "from_date", "to_date"),
    ),
    key=("mra", "site", "from_date"),
)
MRA_HOURS = Table(
    "mra_hours",
    "MRA Availability Plans",
    (_MRA, *HOUR, *_numbers("planned_mw"), *optional("flag", "telemetry_available", "followed")),
    key=("mra", *HOUR_KEY),
)
MRA_RESULTS = Table(
    "mra_results",
    "Earlier MRA results",
    (_MRA, _MONTH, *optional("number", "event_factor", "tested_mw", "tested_adjustment_mw")),
    key=("mra", "month"),
)
MRA_BATTERIES = Table("mra_batteries", "Battery MRAs", (_MRA, *_numbers("storage_mwh")), key=("mra",))
STATE_OF_CHARGE = Table(
    "state_of_charge",
    "State of charge",
    (_MRA, *HOUR, Column("mwh", "number", about="The energy that it can deliver, at the start of the hour")),
    key=("mra", *HOUR_KEY),
)
EVENTS = Table(
    "events",
    "Deployments and tests",
    (
        _MRA,
        Column("kind", "choice", choices=("deployment", "test")),
        Column("instructed_at", "timestamp"),
        Column("recalled_at", "timestamp"),
    ),
    key=("mra", "instructed_at"),
)
EXCLUSIONS = Table(
    "exclusions",
    "TDSP-side exclusions",
    (_MRA, Column("start", "timestamp"), Column("end", "timestamp")),
    key=("mra", "start", "end"),
)
METER = Table("meter", "Meter data", (_SITE, *INTERVAL, *_numbers("kwh")), key=("site", *INTERVAL_KEY), bulk=True)
BASELINES = Table("baselines", "Baselines", METER.columns, key=METER.key, bulk=True)
RMR_UNITS = Table(
    "rmr_units",
    "RMR units",
    (
        _UNIT,
        _QSE,
        *_TERM,
        *optional("identifier", "settlement_point"),
        *optional("number", "fuel_adder", "startup_fuel_mmbtu", "gas_pct", "oil_pct", "coal_pct"),
        *optional("number", "io_a", "io_b", "io_c", "io_d"),
    ),
    key=("unit",),
)
RMR_MONTHS = Table(
    "rmr_months",
    "RMR monthly terms",
    (
        _UNIT,
        _MONTH,
        *_numbers("capacity_mw", "target_availability_pct", "standby_cost"),
        *optional("number", "actual_noncapital", "actual_capital", "actual_fuel"),
    ),
    key=("unit", "month"),
)
RMR_HOURS = Table(
    "rmr_hours",
    "Current Operating Plans (COPs)",
    (
        _UNIT,
        *HOUR,
        Column("available", "flag"),
        *_numbers("hsl_mw"),
        *optional("flag", "instructed", "eligible_start"),
        *optional("number", "ruc_amount"),
    ),
    key=("unit", *HOUR_KEY),
)
RMR_TESTS = Table(
    "rmr_tests",
    "Capacity Tests",
    (_UNIT, Column("started_at", "timestamp"), *_numbers("tested_mw"), *optional("number", "adjustment_mw")),
    key=("unit", "started_at"),
)
GENERATION = Table(
    "generation",
    "Generation",
    (_RESOURCE, *INTERVAL, *_numbers("mwh"), *optional("number", "resrev", "emreamt", "vssvaramt", "vsseamt")),
    key=("resource", *INTERVAL_KEY),
)
MISCONDUCT = Table("misconduct", "Unexcused misconduct", (_RESOURCE, Column("date", "date")), key=("resource", "date"))
PRICES = Table(
    "prices",
    "Real-Time prices",
    (Column("settlement_point", "identifier"), *INTERVAL, *_numbers("price")),
    key=("settlement_point", *INTERVAL_KEY),
)
FUEL_PRICES = Table(
    "fuel_prices", "Fuel prices", (Column("date", "date"), *optional("number", "fip", "fop", "cfip")), key=("date",)
)
LOAD = Table("load", "Load", (_QSE, *HOUR, *_numbers("mwh")), key=("qse", *HOUR_KEY))
OTHERS = Table(
    "others",
    "Totals of all other QSEs",
    (
        Column("date", "date"),
        *optional("integer", "hour_ending"),
        *optional("flag", "repeated"),
        *optional("number", "mra_amount", "rmr_amount", "load_mwh"),
    ),
    key=HOUR_KEY,
)

CASE_TABLES: dict[str, Table] = {
    table.name: table
    for table in (
        *(MRAS, MRA_MONTHS, MRA_SITES, MRA_HOURS, MRA_RESULTS, EVENTS, EXCLUSIONS, METER, BASELINES),
        *(RMR_UNITS, RMR_MONTHS, RMR_HOURS, RMR_TESTS),
        *(GENERATION, MISCONDUCT, PRICES, FUEL_PRICES, LOAD, OTHERS),
        *(MRA_BATTERIES, STATE_OF_CHARGE),
        *APART_TABLES,
    )
}
