"""A case: the plain tables that hold everything one settlement run depends on."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from protocols.settlement.apart_tables import APART_TABLES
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


def _number(name: str, about: str, *, required: bool = True) -> Column:
    return Column(name, "number", required, about=about)


def _flag(name: str, about: str, *, required: bool = False) -> Column:
    return Column(name, "flag", required, about=about)


_MRA, _UNIT, _RESOURCE = (
    Column(name, "identifier", about="The Resource's code.") for name in ("mra", "unit", "resource")
)
_QSE = Column("qse", "identifier", about="The QSE's code.")
_SITE = Column("site", "identifier", about="The ESI ID or meter ID.")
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
    (
        _MRA,
        *HOUR,
        _number("planned_mw", "The capacity in the Availability Plan."),
        _flag("telemetry_available", "Y if telemetry showed a Generation Resource available."),
        _flag("followed", "N if a Generation Resource did not follow its instruction. Blank counts as followed."),
    ),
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
    (_MRA, *HOUR, Column("mwh", "number", about="The energy that it can deliver, at the start of the hour.")),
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
METER = Table(
    "meter",
    "Meter data",
    (_SITE, *INTERVAL, _number("kwh", "Consumption for Demand Response, export for Other Generation.")),
    key=("site", *INTERVAL_KEY),
    bulk=True,
)
BASELINES = Table(
    "baselines", "Baselines", (_SITE, *INTERVAL, _number("kwh", "As metered, before losses.")), key=METER.key, bulk=True
)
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
        _flag("available", "Y if the final COP shows the unit available.", required=True),
        _number("hsl_mw", "The High Sustained Limit in the final COP."),
        _flag("instructed", "Y if ERCOT instructed the unit on-line."),
        _flag("eligible_start", "Y in every instructed hour that follows from an eligible start, not only the first."),
        _number("ruc_amount", "RUCMWAMT + RUCCBAMT + RUCDCAMT, in dollars. A payment is negative.", required=False),
    ),
    key=("unit", *HOUR_KEY),
)
RMR_TESTS = Table(
    "rmr_tests",
    "Capacity Tests",
    (_UNIT, Column("started_at", "timestamp"), *_numbers("tested_mw"), *optional("number", "adjustment_mw")),
    key=("unit", "started_at"),
)
_OTHER_PAYMENTS = {
    "emreamt": "Emergency energy",
    "vssvaramt": "Voltage support VArs",
    "vsseamt": "Voltage support energy",
}
GENERATION = Table(
    "generation",
    "Generation",
    (
        _RESOURCE,
        *INTERVAL,
        _number("mwh", "Net metered generation. Station use is negative."),
        _number(
            "resrev",
            "Energy revenue in dollars, positive when earned. Blank means mwh times the price.",
            required=False,
        ),
        *(
            _number(name, f"{title} in dollars. A payment is negative.", required=False)
            for name, title in _OTHER_PAYMENTS.items()
        ),
    ),
    key=("resource", *INTERVAL_KEY),
)
MISCONDUCT = Table("misconduct", "Unexcused misconduct", (_RESOURCE, Column("date", "date")), key=("resource", "date"))
PRICES = Table(
    "prices",
    "Real-Time prices",
    (Column("settlement_point", "identifier"), *INTERVAL, _number("price", "In $/MWh.")),
    key=("settlement_point", *INTERVAL_KEY),
)
_INDICES = {"fip": "Fuel Index Price", "fop": "Fuel Oil Price", "cfip": "Coal Fuel Index Price"}
FUEL_PRICES = Table(
    "fuel_prices",
    "Fuel prices",
    (HOUR[0], *(_number(name, f"The {title}, in $/MMBtu.", required=False) for name, title in _INDICES.items())),
    key=("date",),
)
LOAD = Table(
    "load",
    "Load",
    (_QSE, *HOUR, _number("mwh", "The load that the QSE represents. A negative load has no share.")),
    key=("qse", *HOUR_KEY),
)
OTHERS = Table(
    "others",
    "Totals of all other QSEs",
    (
        HOUR[0],
        Column("hour_ending", "integer", required=False, about="Blank on the row of a day's daily amounts."),
        HOUR[2],
        _number("mra_amount", "The net of their MRAs' amounts, in dollars.", required=False),
        _number("rmr_amount", "The net of their RMR units' amounts, in dollars.", required=False),
        _number("load_mwh", "The sum of their positive loads.", required=False),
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
