"""What a case must satisfy across its rows and tables. Cell types and duplicate keys are the reader's business."""

from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from protocols.calendar import CPT, RUN_KINDS
from protocols.exact import plain
from protocols.mra.contracted_hours import parse_days, parse_hours_ending
from protocols.mra.terms import Mra
from protocols.refusals import Problem, Refused
from protocols.rmr.availability import RmrUnit
from protocols.settlement.case import CASE_TABLES, Case
from protocols.settlement.inputs import Inputs, Row

col = pl.col
OWNERS = {
    **dict.fromkeys(("mra_months", "mra_sites", "mra_hours", "mra_results", "events", "exclusions"), ("mras",)),
    **dict.fromkeys(("mra_batteries", "state_of_charge"), ("mras",)),
    **dict.fromkeys(("rmr_months", "rmr_hours", "rmr_tests"), ("rmr_units",)),
    "misconduct": ("mras", "rmr_units"),
}
"""The tables whose rows belong to a resource, with the tables in which that resource must be."""

_NOT_NEGATIVE = {
    "mras": ("ramp_minutes", "startup_fuel_mmbtu", "heat_rate"),
    "mra_months": ("standby_price", "capex"),
    "mra_sites": ("capacity_mw",),
    "mra_hours": ("planned_mw",),
    "mra_results": ("tested_mw",),
    "state_of_charge": ("mwh",),
    "rmr_units": ("startup_fuel_mmbtu",),
    "rmr_months": ("standby_cost",),
    "rmr_hours": ("hsl_mw",),
    "rmr_tests": ("tested_mw",),
    "others": ("load_mwh",),
}
_BETWEEN = [
    ("mra_months", "target_availability_pct", 0, 100),
    ("rmr_months", "target_availability_pct", 0, 100),
    ("mra_sites", "shift_factor", -1, 1),
    ("mra_results", "event_factor", 0, 1),
    *(("rmr_units", column, 0, 100) for column in ("gas_pct", "oil_pct", "coal_pct")),
]
_RULES: list[tuple[str, str, pl.Expr, str]] = [
    *((table, name, col(name) < 0, "must not be negative") for table, names in _NOT_NEGATIVE.items() for name in names),
    *(
        (table, name, (col(name) < low) | (col(name) > high), f"must be from {low} to {high}")
        for table, name, low, high in _BETWEEN
    ),
    *((table, "capacity_mw", col("capacity_mw") <= 0, "must be above zero") for table in ("mra_months", "rmr_months")),
    *(
        (table, "stop_date", col("stop_date") < col("start_date"), "is before start_date")
        for table in ("mras", "rmr_units")
    ),
    ("mra_batteries", "storage_mwh", col("storage_mwh") <= 0, "must be above zero"),
    ("mra_sites", "loss_factor", (col("loss_factor") < 0) | (col("loss_factor") >= 1), "must be from 0 to below 1"),
    ("mra_sites", "to_date", col("to_date") < col("from_date"), "is before from_date"),
    ("events", "recalled_at", col("recalled_at") <= col("instructed_at"), "must be after instructed_at"),
    ("exclusions", "end", col("end") <= col("start"), "must be after start"),
]


def check_period(case: Case) -> None:
    problems = []
    if case.run not in RUN_KINDS:
        problems.append(Problem(f"The run must be one of {', '.join(RUN_KINDS)}, not {case.run!r}.", field="run"))
    if case.last_day < case.first_day or case.last_day.replace(day=1) != case.first_day.replace(day=1):
        problems.append(Problem("last_day must be in the month of first_day, and not before it.", field="last_day"))
    if problems:
        raise Refused(*problems)


def names_in(inputs: Inputs, table: str) -> list[str]:
    return sorted(inputs.table(table)[CASE_TABLES[table].key[0]])


class _Review:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.faulty: set[str] = set()

    def fault(self, table: str, row: Row, column: str, message: str) -> None:
        self.faulty.add(row[CASE_TABLES[table].key[0]])
        self.inputs.refuse(message, table, row, column)

    def rows(self, table: str, where: pl.Expr | None = None) -> Iterator[Row]:
        frame = self.inputs.table(table)
        return (frame if where is None else frame.filter(where)).iter_rows(named=True)

    def values(self) -> None:
        for table, column, broken, rule in _RULES:
            for row in self.rows(table, broken):
                value = row[column].astimezone(CPT).isoformat() if table in ("events", "exclusions") else row[column]
                self.fault(table, row, column, f"{row[CASE_TABLES[table].key[0]]}: {column} {value} {rule}.")
        for row in self.rows("mra_months"):
            for column, parse in (("hours_ending", parse_hours_ending), ("days", parse_days)):
                try:
                    parse(row[column])
                except Refused as refusal:
                    self.fault("mra_months", row, column, f"{row['mra']}: {refusal}")
        for row in self.rows("rmr_units"):
            mix = sum(row[column] or 0 for column in ("gas_pct", "oil_pct", "coal_pct"))
            if mix not in (0, 100):
                self.fault(
                    "rmr_units", row, "gas_pct", f"The fuel mix of {row['unit']} adds up to {plain(mix)}%, not 100%."
                )

    def references(self) -> None:
        names = {table: names_in(self.inputs, table) for table in ("mras", "rmr_units")}
        for table, owners in OWNERS.items():
            column, known = CASE_TABLES[table].key[0], [name for owner in owners for name in names[owner]]
            strangers = self.inputs.table(table).filter(~col(column).is_in(known))
            for row in strangers.unique(column, keep="first", maintain_order=True).iter_rows(named=True):
                self.inputs.refuse(f"{row[column]} is not in {' or '.join(owners)}.", table, row, column)
        for table, column in (("mras", "mra"), ("rmr_units", "unit")):
            for row in self.rows(table, ~col(column).is_first_distinct()):
                self.fault(table, row, column, f"{row[column]} is under two agreements. A month can settle only one.")
        for row in self.rows("rmr_units", col("unit").is_in(names["mras"])):
            self.fault("rmr_units", row, "unit", f"{row['unit']} is also the name of an MRA.")
        loads = [row["mra"] for row in self.rows("mras", col("kind") == "demand_response")]
        for row in self.rows("mra_batteries", col("mra").is_in(loads)):
            self.fault("mra_batteries", row, "mra", f"{row['mra']} is Demand Response, which is not paid as a battery.")
        unused = self.inputs.table("generation").filter(~col("resource").is_in(names["mras"] + names["rmr_units"]))
        if len(unused):
            self.inputs.warn(f"Rows of generation not used because their resource has no agreement: {len(unused):,}.")

    def overlaps(self) -> None:
        latest: dict[str, Row] = {}
        for row in self.inputs.table("events").sort("mra", "instructed_at").iter_rows(named=True):
            earlier = latest.get(row["mra"])
            if earlier and row["instructed_at"] < earlier["recalled_at"]:
                first, second = (f"{each['instructed_at'].astimezone(CPT):%Y-%m-%d %H:%M}" for each in (earlier, row))
                self.fault(
                    "events", row, "instructed_at", f"The events of {row['mra']} at {first} and {second} overlap."
                )
            if not earlier or row["recalled_at"] > earlier["recalled_at"]:
                latest[row["mra"]] = row
        repeated = self.inputs.table("mra_sites").filter(col("site").is_duplicated()).sort("mra", "site", "from_date")
        for one, other in pairwise(repeated.iter_rows(named=True)):
            apart = one["to_date"] and other["from_date"] and one["to_date"] < other["from_date"]
            if (one["mra"], one["site"]) == (other["mra"], other["site"]) and not apart:
                self.fault(
                    "mra_sites", other, "from_date", f"Site {one['site']} is in {one['mra']} twice on the same days."
                )

    def terms(self) -> None:
        for kind in (Mra, RmrUnit):
            for name in names_in(self.inputs, kind.table):
                resource = kind(self.inputs, name)
                if resource.in_term and resource.terms_of(self.inputs.month) is None:
                    self.faulty.add(name)
                elif isinstance(resource, Mra) and resource.has_sites and name not in self.faulty:
                    days = sorted({hour.date for hour in resource.hours})
                    if bad := [day for day in days if resource.obligation(day).value <= 0]:
                        self.faulty.add(name)
                        message = (
                            f"The effective capacity of {name} is not positive on {len(bad)} days from {bad[0]}. "
                            "It needs sites whose -shift_factor x capacity_mw adds up to more than zero."
                        )
                        site = next(resource.sites.frame.iter_rows(named=True), None)
                        self.inputs.refuse(message, "mra_sites", site, "shift_factor")

    def pairs(self) -> None:
        mras = {row["mra"]: row for row in self.rows("mras")}
        paired = {name: row["colocated_with"] for name, row in mras.items() if row["colocated_with"]}
        for name, partner in paired.items():
            if partner not in mras:
                causes = ["that MRA is not in mras"]
            elif paired.get(partner) != name:
                causes = [f"{partner} does not name {name} in turn"]
            else:
                causes = (
                    list(self._differences(Mra(self.inputs, name), Mra(self.inputs, partner)))
                    if name <= partner
                    else []
                )
            for cause in causes:
                self.fault("mras", mras[name], "colocated_with", f"{name} is co-located with {partner}, but {cause}.")
        self.faulty |= {name for name, partner in paired.items() if partner in self.faulty}

    def _differences(self, one: Mra, other: Mra) -> Iterator[str]:
        if {one.kind, other.kind} != {"demand_response", "other_generation"}:
            yield "a pair is one Demand Response MRA and one Other Generation MRA"
        if one.qse != other.qse:
            yield "their QSEs differ"
        if self.faulty & {one.name, other.name}:
            return
        if one.hours != other.hours:
            yield "their Contracted Hours differ"
        elif one.events != other.events:
            yield "their events differ"
        if any(each.in_term and each.terms["squaring_waived"] for each in (one, other)):
            yield "squaring_waived is set in mra_months, and a pair has no waiver"


def validate(inputs: Inputs) -> list[str]:
    """Note every problem in `inputs`, and return the resources that are in their term and sound enough to compute."""
    check_period(inputs.case)
    review = _Review(inputs)
    for step in (review.values, review.references, review.overlaps, review.terms, review.pairs):
        step()
    in_term = (col("start_date") <= inputs.month_end) & (col("stop_date") >= inputs.month)
    found = [*inputs.table("mras").filter(in_term)["mra"], *inputs.table("rmr_units").filter(in_term)["unit"]]
    return sorted(set(found) - review.faulty)
