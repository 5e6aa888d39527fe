"""One MRA in one month: its Contracted Hours, events, sites and obligation."""

from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property

import numpy as np
import polars as pl

from protocols.calendar import CPT, DAY, Hour, day_of, day_start, months
from protocols.columns import largest, whole_numbers, widened
from protocols.formula import Quantity
from protocols.intervals import position, slots_of
from protocols.mra.contracted_hours import contracted_hours
from protocols.mra.formulas import PERFORMANCE, Effective_Contracted_Capacity_MW
from protocols.settlement.inputs import Row, cell, hour_in
from protocols.settlement.resources import Resource
from protocols.traces import total

ALL_DAYS = (-(10**6), 10**7)


def day_number(day: date) -> int:
    """The day as Polars counts it."""
    return (day - date(1970, 1, 1)).days


@dataclass(frozen=True)
class Span:
    """The part of one interval that lies in a deployment period, in minutes from the interval's start."""

    hour: Hour
    slot: int
    begins: Fraction
    ends: Fraction


@dataclass(frozen=True)
class Event:
    """A deployment or test, with its instructed hours."""

    kind: str
    instructed_at: datetime
    recalled_at: datetime
    hours: tuple[Hour, ...]

    @property
    def day(self) -> date:
        return self.hours[0].date

    def period(self, ramp_minutes: Fraction) -> list[Span]:
        begins, ends = position(self.instructed_at) + ramp_minutes / 15, position(self.recalled_at)
        spans = (
            Span(hour, slot, 15 * max(begins - slot, Fraction(0)), 15 * min(ends - slot, Fraction(1)))
            for hour in self.hours
            for slot in slots_of(hour)
        )
        return [span for span in spans if span.begins < span.ends]

    def __str__(self) -> str:
        return f"{self.kind} of {self.instructed_at.astimezone(CPT):%Y-%m-%d %H:%M} CPT"


def overlapping(hours: list[Hour], start: datetime, end: datetime) -> list[Hour]:
    begins, ends = position(start) // 1, -(-position(end) // 1)
    return [hour for hour in hours if slots_of(hour).start < ends and slots_of(hour).stop > begins]


class Sites:
    """An MRA's rows of `mra_sites` as arrays. Days before the term have the sites of its first day."""

    def __init__(self, frame: pl.DataFrame, start: date) -> None:
        self.frame = frame
        first = frame["from_date"].to_physical().fill_null(ALL_DAYS[0]).to_numpy()
        self.first = np.where(first <= day_number(start), ALL_DAYS[0], first)
        self.last = frame["to_date"].to_physical().fill_null(ALL_DAYS[1]).to_numpy()
        self._start = start
        self.shift, self.shift_places = whole_numbers(frame["shift_factor"])
        self.loss, self.loss_places = whole_numbers(frame["loss_factor"])
        capacity, places = whole_numbers(frame["capacity_mw"])
        self._obligations = -widened(self.shift, largest(capacity) * len(capacity)) * capacity
        self._unit = Fraction(1, 10 ** (places + self.shift_places))

    def _counting(self, day: date) -> np.ndarray:
        number = day_number(max(day, self._start))
        return (self.first <= number) & (number <= self.last)

    def count(self, day: date) -> int:
        return int(self._counting(day).sum())

    def obligation(self, day: date) -> Quantity:
        counting = self._counting(day)

        def by_site() -> list[Quantity]:
            return [
                Effective_Contracted_Capacity_MW(
                    SHIFT_FACTOR=[cell("SHIFT_FACTOR", "mra_sites", row, "shift_factor")],
                    SITE_MW=[cell("SITE_MW", "mra_sites", row, "capacity_mw")],
                ).at(f"site {row['site']}")
                for row in self.frame.filter(pl.Series(counting)).iter_rows(named=True)
            ]

        value = int(self._obligations[counting].sum()) * self._unit
        return total(Effective_Contracted_Capacity_MW.name, PERFORMANCE, value, by_site, str(day))


class Mra(Resource):
    table, months_table = "mras", "mra_months"

    @property
    def kind(self) -> str:
        return self.row["kind"]

    @property
    def has_sites(self) -> bool:
        return self.kind != "generation_resource"

    def _hours_in(self, month: date) -> list[Hour]:
        terms = self.terms_of(month)
        return contracted_hours(terms["hours_ending"], terms["days"], month, self.start, self.stop) if terms else []

    @cached_property
    def hours(self) -> list[Hour]:
        """The month's Contracted Hours."""
        return self._hours_in(self.inputs.month) if self.in_term else []

    @cached_property
    def plan(self) -> dict[Hour, Row]:
        return {hour_in(row): row for row in self.inputs.in_month("mra_hours", self.name)}

    @cached_property
    def events(self) -> list[Event]:
        """The events with an instructed hour in the month."""
        month, found = self.inputs.month, []
        for row in self.inputs.rows("events", self.name):
            start, end = row["instructed_at"], row["recalled_at"]
            if not self.in_term or end <= day_start(month):
                continue
            since = max(day_of(start), self.start)
            before = months(since, month - DAY) if since < month else []
            hours = overlapping([*(hour for each in before for hour in self._hours_in(each)), *self.hours], start, end)
            if self.has_sites:
                hours = [hour for hour in hours if hour.date == hours[0].date]
            if hours and hours[-1].date >= month:
                found.append(Event(row["kind"], start, end, tuple(hours)))
        return found

    @cached_property
    def group(self) -> list["Mra"]:
        """The MRAs whose events are measured together: this one, or its co-located pair."""
        partner = self.row["colocated_with"]
        return sorted([self, Mra(self.inputs, partner)], key=lambda mra: mra.name) if partner else [self]

    @property
    def ramp_minutes(self) -> Fraction:
        return max(Fraction(mra.row["ramp_minutes"] or 0) for mra in self.group)

    @cached_property
    def sites(self) -> Sites:
        if self.name not in self.inputs.sites:
            self.inputs.sites[self.name] = Sites(self.inputs.of("mra_sites", self.name), self.start)
        return self.inputs.sites[self.name]

    @cached_property
    def _obligations(self) -> dict[date, Quantity]:
        return {}

    def obligation(self, day: date) -> Quantity:
        """The effective contracted capacity on that day."""
        if day not in self._obligations:
            self._obligations[day] = self.sites.obligation(day)
        return self._obligations[day]
