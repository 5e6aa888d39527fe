"""An RMR unit's rolling availability (6.6.6.1)."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from protocols import calendar
from protocols.calendar import HOUR, Hour, hour_of
from protocols.formula import Quantity, given
from protocols.rmr import formulas as f
from protocols.settlement.inputs import Row, cell, hour_in
from protocols.settlement.resources import Resource
from protocols.traces import grouped, total

_BY_MONTH_AND_DAY: list[Callable[[Hour], str]] = [lambda hour: f"{hour.date:%Y-%m}", lambda hour: str(hour.date)]


class RmrUnit(Resource):
    table, months_table = "rmr_units", "rmr_months"

    @cached_property
    def hours(self) -> list[Hour]:
        """The month's hours in the term."""
        return calendar.hours(self.first_day, self.last_day)

    @cached_property
    def cop(self) -> dict[Hour, Row]:
        return {hour_in(row): row for row in self.inputs.rows("rmr_hours", self.name)}


class Window:
    """RMRHREAF for the hours from `first` through `last`, from running sums."""

    def __init__(self, unit: RmrUnit, first: Hour, last: Hour) -> None:
        self.unit, self.length = unit, int(unit.parameter(f.WINDOW).value)
        earliest = max(hour_of(first.start - (self.length - 1) * HOUR), Hour(unit.start, 1))
        self.hours = [hour for hour in calendar.hours(earliest.date, last.date) if earliest <= hour <= last]
        self._index = {hour: index for index, hour in enumerate(self.hours)}
        terms = {month: unit.terms_of(month) for month in calendar.months(earliest.date, last.date)}
        self._capacities = {
            month: cell("RMRCCAP", "rmr_months", row, "capacity_mw") if row else given("RMRCCAP", 1, "Missing")
            for month, row in terms.items()
        }
        self._available = [0, *accumulate(map(self._available_in, self.hours))]
        self._contracted = [0, *accumulate(map(self._contracted_in, self.hours))]
        if missing := sum(hour not in unit.cop for hour in self.hours):
            unit.warn(f"COP hours missing in the availability window, counted as unavailable: {missing:,}.")

    def _available_in(self, hour: Hour) -> Fraction:
        row = self.unit.cop.get(hour)
        return f.AVAILABLE_MWH.function(row["available"], Fraction(row["hsl_mw"])) if row else Fraction(0)

    def _contracted_in(self, hour: Hour) -> Fraction:
        return self._capacities[hour.date.replace(day=1)].value

    def _trace(self, hour: Hour) -> Quantity:
        row = self.unit.cop.get(hour)
        flag, limit = cell("RMRAFLAG", "rmr_hours", row, "available"), cell("HSL", "rmr_hours", row, "hsl_mw")
        return f.AVAILABLE_MWH(RMRAFLAG=flag, HSL=limit).at(str(hour))

    def factor(self, hour: Hour) -> Quantity:
        stop = self._index[hour] + 1
        start = max(0, stop - self.length)
        before_term = self.length - (stop - start)
        credit = before_term * self._contracted_in(self.hours[0])

        def summed(
            name: str, running: list, value: Callable[[Hour], Fraction], trace: Callable[[Hour], Quantity]
        ) -> Quantity:
            def parts() -> list[Quantity]:
                source = f"{before_term:,} hours before the term, at the first month's capacity"
                in_term = grouped(name, "6.6.6.1", self.hours[start:stop], value, trace, _BY_MONTH_AND_DAY)
                return [given(name, credit, source, "before the term"), *in_term] if before_term else in_term

            return total(name, "6.6.6.1", running[stop] - running[start] + credit, parts, f"{self.length:,} hours")

        def capacity(each: Hour) -> Quantity:
            return self._capacities[each.date.replace(day=1)].at(str(each))

        return f.RMRHREAF(
            AVAILABLE_MWH=summed("AVAILABLE_MWH", self._available, self._available_in, self._trace),
            CONTRACTED_MWH=summed("CONTRACTED_MWH", self._contracted, self._contracted_in, capacity),
        ).at(str(hour))
