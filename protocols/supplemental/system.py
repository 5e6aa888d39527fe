"""A study's tables, checked, as the SCED intervals that they describe."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import polars as pl

from protocols.exact import plain
from protocols.refusals import Check, Problem, refuse_if_any
from protocols.supplemental import curves
from protocols.supplemental.curves import OFFER_FLOOR, Curve
from protocols.supplemental.dispatch import Constraint
from protocols.supplemental.tables import INPUTS
from protocols.tables import ROW

Row = dict[str, Any]
OFFER_CRITERIA = Check(
    "supplemental-offer",
    "4.4.9.3.1",
    "In a study, an offer rises, has up to ten points, stays from -$250 to the SWCAP, and starts at zero if deployed",
)
OUT_OF_MARKET = ("rmr", "ruc", "non_spin")
MOST_POINTS, MOST_SCED_INTERVALS, INTERVAL_SECONDS, LARGEST = 10, 15, 900, 10**6


@dataclass(frozen=True)
class Generator:
    """`offer` is what SCED uses, which is a `proxy` if ERCOT made any of it."""

    name: str
    qse: str
    bus: str
    payee: str
    lsl: Fraction
    ldl: Fraction
    hdl: Fraction
    relaxed: bool
    deployment: str | None
    offer: Curve
    proxy: bool
    cap: Curve
    floor: Fraction
    mitigated: bool
    output: Fraction | None


@dataclass(frozen=True)
class Interval:
    number: int
    seconds: Fraction
    generators: list[Generator]
    load: list[Row]


@dataclass(frozen=True)
class System:
    """With a `margin`, offers are mitigated by the rule of NPRR520."""

    intervals: list[Interval]
    constraints: list[Constraint]
    shortfalls: dict[str, Fraction]
    swcap: Fraction
    margin: Fraction | None
    notes: list[str]


class _Reader:
    def __init__(self, tables: Mapping[str, pl.DataFrame], swcap: Fraction) -> None:
        self.swcap = swcap
        self.problems: dict[Problem, None] = {}
        self.rows: dict[str, list[Row]] = {
            name: [
                {key: Fraction(value) if isinstance(value, Decimal) else value for key, value in row.items()}
                for row in (tables[name].to_dicts() if name in tables else [])
            ]
            for name in INPUTS
        }
        self.points: dict[tuple[str, str], list[Row]] = {}
        for row in sorted(self.rows["offers"], key=lambda row: row["mw"]):
            self.points.setdefault((row["resource"], row["curve"] or "offer"), []).append(row)

    def require(self, holds: object, name: str, row: Row, column: str, message: str, section: str = "") -> None:
        if not holds:
            self.problems[Problem(message, name, section, INPUTS[name].title, row.get(ROW), column)] = None

    def check_cells(self) -> None:
        for name, rows in self.rows.items():
            self.require(rows or name not in ("limits", "load"), name, {}, "", "Give at least one row.")
            for row in rows:
                for column, value in row.items():
                    if isinstance(value, Fraction):
                        most = 1 if column == "shift_factor" else LARGEST
                        least = 0 if column.endswith("mw") else -most
                        self.require(least <= value <= most, name, row, column, f"Give {least:,} to {most:,}.")
                known = row.get("sced") is None or 1 <= row["sced"] <= MOST_SCED_INTERVALS
                self.require(known, name, row, "sced", f"Number the SCED intervals from 1 to {MOST_SCED_INTERVALS}.")

    def check_names(self) -> None:
        def names(column: str, *tables: str) -> set[str]:
            return {row[column] for name in tables for row in self.rows[name]}

        for name, column, others in (
            ("offers", "resource", ["limits"]),
            ("shift_factors", "constraint", ["constraints"]),
            ("constraints", "constraint", ["shift_factors"]),
            ("shortfalls", "qse", ["limits", "load"]),
        ):
            known, titles = names(column, *others), " or ".join(INPUTS[other].title.lower() for other in others)
            for value, row in {row[column]: row for row in reversed(self.rows[name])}.items():
                self.require(value in known, name, row, column, f"{value} is not in the {titles}.")

    def check_curves(self) -> None:
        section = OFFER_CRITERIA.section
        for (name, kind), points in self.points.items():
            for lower, row in pairwise(points):
                rises = row["mw"] > lower["mw"] and row["price"] >= lower["price"]
                self.require(rises, "offers", row, "price", f"The {kind} curve of {name} must rise.", section)
            if kind == "cap":
                continue
            last, limits = points[-1], f"from -$250 to the System-Wide Offer Cap, ${plain(self.swcap)}"
            self.require(len(points) <= MOST_POINTS, "offers", last, "mw", f"{name} has over ten points.", section)
            self.require(last["mw"] >= 1, "offers", last, "mw", f"{name} must offer at least 1 MW.", section)
            for row in points:
                allowed = OFFER_FLOOR <= row["price"] <= self.swcap
                self.require(allowed, "offers", row, "price", f"An offer's price must be {limits}.", section)

    def curve(self, name: str, kind: str) -> Curve:
        return [(row["mw"], row["price"]) for row in self.points.get((name, kind), [])]

    def offer(self, row: Row) -> Curve:
        """6.5.7.3(3)."""
        name, schedule, hsl = row["resource"], row["schedule_mw"], row["hsl_mw"]
        offer, above, below = (self.curve(name, kind) for kind in ("offer", "incremental", "decremental"))
        deployed = row["deployment"] in OUT_OF_MARKET
        lsl = Fraction(0) if deployed else row["lsl_mw"]
        if above or below:
            whole = above and below and not offer and schedule is not None
            message = f"{name} needs an incremental curve, a decremental curve and an Output Schedule, and no offer."
            self.require(whole, "limits", row, "schedule_mw", message)
            return curves.dynamic(below, above, schedule, lsl, hsl) if whole else []
        if offer:
            first, message = self.points[name, "offer"][0], f"{name} is deployed, so its offer must start at 0 MW."
            self.require(not deployed or first["mw"] == 0, "offers", first, "mw", message, OFFER_CRITERIA.section)
            return curves.extended(offer, lsl, hsl, self.swcap)
        if row["wind"]:
            return curves.wind(lsl, hsl, self.swcap)
        schedule = row["output_mw"] if schedule is None else schedule  # 4.4.9.3(6)
        self.require(schedule is not None, "limits", row, "schedule_mw", f"{name} has no offer and no Output Schedule.")
        return [] if schedule is None else curves.scheduled(schedule, lsl, hsl, self.swcap)

    def generator(self, row: Row) -> Generator:
        name, lsl, hsl = row["resource"], row["lsl_mw"], row["hsl_mw"]
        ldl, hdl, floor, schedule = (
            blank if row[column] is None else row[column]
            for column, blank in (("ldl_mw", lsl), ("hdl_mw", hsl), ("floor_price", OFFER_FLOOR), ("schedule_mw", lsl))
        )
        self.require(lsl <= ldl <= hdl <= hsl, "limits", row, "hsl_mw", f"{name} needs LSL ≤ LDL ≤ HDL ≤ HSL.")
        self.require(lsl <= schedule or lsl > hsl, "limits", row, "schedule_mw", "It is below the LSL.")
        self.require(schedule <= hsl or lsl > hsl, "limits", row, "schedule_mw", "It is above the HSL.")
        offer = self.offer(row)
        return Generator(
            *(name, row["qse"], row["bus"], row["train"] or name, lsl, ldl, hdl),
            relaxed=bool(row["deployment"]) and ldl == lsl,
            deployment=row["deployment"],
            offer=offer,
            proxy=offer != self.curve(name, "offer"),
            cap=self.curve(name, "cap") or offer,
            floor=floor,
            mitigated=bool(row["mitigated"]),
            output=row["output_mw"],
        )

    def rows_in(self, name: str, number: int) -> list[Row]:
        key = [column for column in INPUTS[name].key if column != "sced"]
        found = (row for sced in (None, number) for row in self.rows[name] if row["sced"] == sced)
        return list({tuple(row[column] for column in key): row for row in found}.values())

    def intervals(self) -> list[Interval]:
        numbers = sorted({row["sced"] for name in ("limits", "load") for row in self.rows[name]} - {None}) or [1]
        timed, found = any(row["seconds"] is not None for row in self.rows["load"]), []
        for number in numbers:
            limits, load = self.rows_in("limits", number), self.rows_in("load", number)
            self.require(limits, "limits", {}, "sced", f"SCED interval {number} has no Resource.")
            self.require(any(row["mw"] for row in load), "load", {}, "sced", f"SCED interval {number} has no load.")
            lengths = {row["seconds"] for row in load} - {None} if timed else {Fraction(INTERVAL_SECONDS, len(numbers))}
            message = f"Give SCED interval {number} one length, above zero."
            self.require(len(lengths) == 1 and min(lengths) > 0, "load", {}, "seconds", message)
            found.append(Interval(number, Fraction(min(lengths, default=0)), list(map(self.generator, limits)), load))
        seconds = sum(each.seconds for each in found)
        message = f"The SCED intervals add up to {plain(seconds)} seconds, not {INTERVAL_SECONDS}."
        self.require(seconds == INTERVAL_SECONDS, "load", {}, "seconds", message)
        return found

    def notes(self) -> list[str]:
        uncapped = {row["resource"] for row in self.rows["limits"] if (row["resource"], "cap") not in self.points}
        buses = {row["bus"] for name in ("limits", "load") for row in self.rows[name]}
        unplaced = buses - {row["bus"] for row in self.rows["shift_factors"]} if self.rows["constraints"] else set()
        listed = {
            "Without a Mitigated Offer Cap curve, the offer stands in for it": uncapped,
            "Buses without shift factors, taken as the reference bus": unplaced,
        }
        return [f"{note}: {', '.join(sorted(names))}." for note, names in listed.items() if names]


def system_of(tables: Mapping[str, pl.DataFrame], swcap: Fraction, margin: Fraction | None = None) -> System:
    """`tables` is keyed like `INPUTS`. A refusal places each problem at its table, row and column."""
    reader = _Reader(tables, swcap)
    reader.check_cells()
    reader.check_names()
    reader.check_curves()
    refuse_if_any(reader.problems)
    intervals = reader.intervals()
    refuse_if_any(reader.problems)
    shifts: dict[str, dict[str, Fraction]] = {}
    for row in reader.rows["shift_factors"]:
        shifts.setdefault(row["constraint"], {})[row["bus"]] = row["shift_factor"]
    constraints = [
        Constraint(row["constraint"], row["limit_mw"], row["competitive"], shifts[row["constraint"]])
        for row in reader.rows["constraints"]
    ]
    shortfalls = {row["qse"]: row["shortfall_mw"] for row in reader.rows["shortfalls"]}
    notes = reader.notes()
    if margin is not None and not any(row["mitigated"] for row in reader.rows["limits"]):
        notes.append("No Resource is marked as mitigated, so under NPRR520 no offer is capped.")
    return System(intervals, constraints, shortfalls, swcap, margin, notes)
