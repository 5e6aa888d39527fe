"""The amounts of one MRA (6.6.6.7-11). Each is computed when asked for; None means that nothing gives rise to it."""

from collections import Counter
from datetime import date
from functools import cached_property

import polars as pl

from protocols.calendar import Hour
from protocols.charges import MRA_CHARGES
from protocols.formula import Quantity, given
from protocols.mra import formulas as f
from protocols.mra.availability import Availability, availability_of
from protocols.mra.batteries import battery_factors
from protocols.mra.performance import MeasuredInterval, Measurement, measure, monthly_factor
from protocols.mra.terms import Event, Mra
from protocols.settlement.inputs import Inputs, cell, origin, target
from protocols.settlement.resources import series
from protocols.traces import total


class MraAmounts(Mra):
    charges = MRA_CHARGES

    def __init__(self, inputs: Inputs, name: str, site_sums: pl.DataFrame) -> None:
        super().__init__(inputs, name)
        self.site_sums = site_sums

    def amount(self, charge: str, hour: Hour) -> Quantity | None:
        """The unrounded amount in a Contracted Hour."""
        match charge:
            case "MRASBAMT":
                return self._battery_standby(hour) if hour in self._battery else self._standby
            case "MRACAPEXAMT":
                return self._capital
            case "MRADEAMT":
                return self._deployment(hour)
            case "MRAVAMT":
                return self._metered_variable(hour) if self.has_sites else self._generated_variable(hour)
        return self._misconduct(hour.date)

    def factors(self) -> list[Quantity]:
        """The monthly factors. An initial run does not use availability, but its gaps are warned of all the same."""
        measured = self.availability.factor
        for day in self.misconduct.keys() - self._hours_in_day.keys():
            self.warn(f"The misconduct on {day} is not charged: the day has no Contracted Hour.")
        own = self.performance_factor if self.has_sites else self.capacity_factor
        return [self.availability_factor, own, *([] if self.inputs.case.run == "initial" else [measured])]

    @cached_property
    def availability(self) -> Availability:
        return availability_of(self, self.site_sums)

    @cached_property
    def measurements(self) -> list[Measurement]:
        events = self.events if self.has_sites else []
        return [measure(self, event, self.site_sums, bool(self.terms["squaring_waived"])) for event in events]

    @cached_property
    def performance_factor(self) -> Quantity:
        return monthly_factor(self, self.measurements)

    @cached_property
    def availability_factor(self) -> Quantity:
        if self.inputs.case.run == "initial":
            return given("MRAARF", 1, "Always 1 in an initial run (Protocols 6.6.6.7)")
        return f.MRAARF(
            MRACMAF=self.availability.factor,
            MRATA=target("MRATA", "mra_months", self.terms),
            MRA_FULL_PAY=self.parameter(f.FULL_PAY),
            MRA_SQUARED_BELOW=self.parameter(f.SQUARED_BELOW),
        )

    @cached_property
    def capacity_factor(self) -> Quantity:
        results = self.inputs.rows("mra_results", self.name)
        tests = [row for row in results if row["month"] <= self.inputs.month and row["tested_mw"] is not None]
        if not tests:
            untested = given("MRATCAP", self._capacity, "No test yet: the contracted capacity")
            return f.MRAGRCRF(MRATCAP=untested, MRATCAPA=0, MRACCAP=self._capacity)
        return f.MRAGRCRF(
            MRATCAP=cell("MRATCAP", "mra_results", tests[-1], "tested_mw", f"{tests[-1]['month']:%Y-%m}"),
            MRATCAPA=cell("MRATCAPA", "mra_results", tests[-1], "tested_adjustment_mw"),
            MRACCAP=self._capacity,
        )

    @cached_property
    def _capacity(self) -> Quantity:
        return self.monthly("MRACCAP", "capacity_mw")

    @cached_property
    def _standby(self) -> Quantity:
        terms = {"MRASBPR": self.monthly("MRASBPR", "standby_price"), "MRACCAP": self._capacity}
        if self.has_sites:
            return f.MRASBAMT_METERED(**terms, MRAEPRF=self.performance_factor, MRAARF=self.availability_factor)
        return f.MRASBAMT_GR(**terms, MRAGRCRF=self.capacity_factor, MRAARF=self.availability_factor)

    @cached_property
    def _battery(self) -> dict[Hour, Quantity]:
        return battery_factors(self)

    def _battery_standby(self, hour: Hour) -> Quantity:
        declared = f.MRASBAMT_OG_BATTERY if self.has_sites else f.MRASBAMT_GR_BATTERY
        return declared(**self._standby.inputs, BATTERY_FACTOR=self._battery[hour])

    @cached_property
    def _capital(self) -> Quantity:
        source = f"Hours ending {self.terms['hours_ending']} on {self.terms['days']}, inside the term"
        return f.MRACAPEXAMT(MRAMCAPEX=self.monthly("MRAMCAPEX", "capex"), MH=given("MH", len(self.hours), source))

    @cached_property
    def _instructed(self) -> dict[Hour, list[Event]]:
        found: dict[Hour, list[Event]] = {}
        for event in self.events:
            for hour in event.hours:
                found.setdefault(hour, []).append(event)
        return found

    def _deployment(self, hour: Hour) -> Quantity | None:
        parts = [self._event_price(event, hour) for event in self._instructed.get(hour, ()) if event.day == hour.date]
        if len(parts) > 1:
            return total("MRADEAMT", "6.6.6.9", sum(part.value for part in parts), lambda: parts)
        return parts[0] if parts else None

    def _event_price(self, event: Event, hour: Hour) -> Quantity:
        if self.has_sites:
            declared, share = f.MRADEAMT_METERED, self.performance_factor
        else:
            plan = self.plan.get(hour)
            refused = plan is not None and plan["followed"] is False
            source = origin("mra_hours", plan, "followed") if plan else "No row in mra_hours"
            declared, share = f.MRADEAMT_GR, given("MRAFLAG", 0 if refused else 1, source)
        return declared(
            EDPRICE=self.agreed("EDPRICE", "event_price"),
            FIP=self.inputs.fuel_price("fip", hour.date, needed=self.row["startup_fuel_mmbtu"]),
            MRACEFA=self.agreed("MRACEFA", "fuel_adder"),
            MRAPSUFQ=self.agreed("MRAPSUFQ", "startup_fuel_mmbtu"),
            **{share.name: share},
            MRAH=given("MRAH", sum(each.date == event.day for each in event.hours), f"The {event}"),
        ).at(str(event))

    def _variable_price(self, day: date, delivered: bool) -> dict[str, Quantity]:
        return {
            "VPRICE": self.agreed("VPRICE", "variable_price"),
            "FIP": self.inputs.fuel_price("fip", day, needed=delivered and self.row["heat_rate"]),
            "MRACEFA": self.agreed("MRACEFA", "fuel_adder"),
            "MRAPHR": self.agreed("MRAPHR", "heat_rate"),
        }

    def _generated_variable(self, hour: Hour) -> Quantity | None:
        instructed = hour in self._instructed
        metered = self.generation(hour, instructed)
        if not metered:
            return None
        price = self._variable_price(hour.date, any(row["mwh"] > 0 for _, row in metered))
        return f.MRAVAMT_GR(
            MRAGRCVP=f.MRAGRCVP(**price, RTMG=series("RTMG", metered, "mwh"), MRACCAP=self._capacity),
            MRARTREV=f.MRARTREV(**self.revenues(metered)),
            INSTRUCTED=given("INSTRUCTED", instructed, "events"),
        )

    def _metered_variable(self, hour: Hour) -> Quantity | None:
        if hour not in self._instructed:
            return None
        # An interval that two events touch is paid once, by the later event's MRAIPF.
        touched = {each.slot: each for event in self.measurements for each in event.intervals if each.hour == hour}
        intervals = list(touched.values())
        if not intervals:
            return None
        quantities = [f.RTVQ(MRAIPF=each.adjusted, MRACCAP=self._capacity).at(each.factor.where) for each in intervals]
        price = self._variable_price(hour.date, any(quantity.value for quantity in quantities))
        if self.kind == "demand_response":
            return f.MRAVAMT_DR(**price, RTVQ=quantities)
        return f.MRAVAMT_OG(
            MRACVP=f.MRACVP(**price, RTVQ=quantities),
            MRACRTREV=f.MRACRTREV(RTVQ=quantities, MRACCAP=self._capacity, RTSPP=list(map(self._price, intervals))),
            INSTRUCTED=given("INSTRUCTED", True, "events"),
        )

    def _price(self, interval: MeasuredInterval) -> Quantity:
        if not interval.adjusted.value:
            return given("RTSPP", 0, "Not needed: it is multiplied by zero", interval.factor.where)
        return self.inputs.price("mras", self.row, interval.hour, interval.interval)

    @cached_property
    def _hours_in_day(self) -> Counter[date]:
        return Counter(hour.date for hour in self.hours)

    def _misconduct(self, day: date) -> Quantity | None:
        if day not in self.misconduct:
            return None
        return f.MRAUMAMT(
            MRAUMFLAG=given("MRAUMFLAG", 1, origin("misconduct", self.misconduct[day], "date")),
            MRACH=given("MRACH", self._hours_in_day[day], f"The Contracted Hours of {day}"),
            MRA_MISCONDUCT_FEE=self.parameter(f.MISCONDUCT_FEE),
        )
