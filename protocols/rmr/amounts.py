"""The amounts of one RMR unit (6.6.6.1-4). Each is computed when asked for; None means nothing gives rise to it."""

from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import groupby

from protocols.calendar import Hour, hour_of, hours_of
from protocols.charges import RMR_CHARGES
from protocols.exact import dollars
from protocols.formula import Quantity, given
from protocols.rmr import formulas as f
from protocols.rmr.availability import RmrUnit, Window
from protocols.ruc.decommitments import Decommitments
from protocols.settlement.inputs import Row, cell, origin, target
from protocols.settlement.resources import Metered, series
from protocols.traces import grouped, to_the_cent, total

ESTIMATED = given("RMRVCC", 0, "Zero in an estimate")


class RmrAmounts(RmrUnit):
    charges = RMR_CHARGES

    def amount(self, charge: str, hour: Hour) -> Quantity | None:
        """The unrounded amount in an hour of the term. RMRNPAMT is that of the hour's whole day."""
        match charge:
            case "RMRSBAMT":
                return self._standby(hour)
            case "RMREAMT":
                return self._energy(hour)
            case "RMRAAMT":
                return self._adjustment(hour)
        return self._misconduct(hour.date)

    def factors(self) -> list[Quantity]:
        """The monthly factors, after warning of the month's gaps."""
        if self.inputs.case.run == "true-up":
            columns = ("actual_noncapital", "actual_capital", "actual_fuel")
            if blank := [column for column in columns if self.terms[column] is None]:
                self.warn(
                    f"{len(blank)} of 3 actual costs are blank, and a true-up takes them as zero: {', '.join(blank)}."
                )
        if not self._actual_standby and (missing := sum(hour not in self.cop for hour in self._settled)):
            self.warn(f"COP hours missing: {missing:,}.")
        for day in self.misconduct:
            if not self.start <= day <= self.stop:
                self.warn(f"The misconduct on {day} is not charged: the day is outside the term.")
        true_up = self._fuel_true_up if self._settled else None
        return [true_up] if true_up and true_up.name == "RMRVCC" else []

    def _uses_actuals(self, *columns: str) -> bool:
        run = self.inputs.case.run
        return run == "true-up" or (run == "final" and any(self.terms[column] is not None for column in columns))

    @cached_property
    def _actual_standby(self) -> bool:
        return self._uses_actuals("actual_noncapital", "actual_capital")

    @cached_property
    def _settled(self) -> list[Hour]:
        return [hour for hour in self.hours if self.inputs.case.first_day <= hour.date <= self.inputs.case.last_day]

    @cached_property
    def window(self) -> Window:
        return Window(self, self._settled[0], self._settled[-1])

    @cached_property
    def _month_hours(self) -> Quantity:
        return given("MH", len(self.hours), f"The hours from {self.first_day} through {self.last_day}")

    @cached_property
    def _tests(self) -> list[tuple[Hour, Quantity]]:
        def factor(row: Row) -> Quantity:
            return f.RMRCRF(
                RMRTCAP=cell("RMRTCAP", "rmr_tests", row, "tested_mw", f"test of {hour_of(row['started_at'])}"),
                RMRTCAPA=cell("RMRTCAPA", "rmr_tests", row, "adjustment_mw"),
                RMRCCAP=self.monthly("RMRCCAP", "capacity_mw"),
            )

        return [(hour_of(row["started_at"]), factor(row)) for row in self.inputs.rows("rmr_tests", self.name)]

    @cached_property
    def _estimated_standby(self) -> Quantity:
        return f.RMRSBAMT(RMRSBPR=self.monthly("RMRSBPR", "standby_cost"))

    def _standby(self, hour: Hour) -> Quantity:
        if not self._actual_standby:
            return self._estimated_standby
        tested = [factor for since, factor in self._tests if since <= hour]
        price = f.RMRSBPR(
            RMRMNFNCC=self.monthly("RMRMNFNCC", "actual_noncapital"),
            RMRIF=self.parameter(f.INCENTIVE),
            RMRCRF=tested[-1] if tested else given("RMRCRF", 1, "No Capacity Test yet"),
            RMRARF=f.RMRARF(RMRHREAF=self.window.factor(hour), RMRTA=target("RMRTA", "rmr_months", self.terms)),
            RMRMNFCC=self.monthly("RMRMNFCC", "actual_capital"),
            MH=self._month_hours,
        )
        return f.RMRSBAMT(RMRSBPR=price)

    def _flag(self, hour: Hour, column: str) -> bool:
        return hour in self.cop and bool(self.cop[hour][column])

    def _metered(self, hour: Hour) -> Metered:
        return self.generation(hour, self._flag(hour, "instructed"))

    def _fuel_price(self, day: date, burns: bool) -> Quantity:
        mix = {}
        for index, column in (("FIP", "gas_pct"), ("FOP", "oil_pct"), ("CFIP", "coal_pct")):
            mix[index] = self.inputs.fuel_price(index.lower(), day, needed=burns and self.row[column])
            mix[f"{index}_PCT"] = self.agreed(f"{index}_PCT", column)
        return f.RMR_FUEL_PRICE(**mix, RMRCEFA=self.agreed("RMRCEFA", "fuel_adder")).at(str(day))

    @cached_property
    def _curve(self) -> dict[str, Quantity]:
        return {name: self.agreed(name, name.lower()) for name in ("IO_A", "IO_B", "IO_C", "IO_D")}

    def _fuel(self, hour: Hour, component: Quantity) -> Quantity | None:
        metered, starts = self._metered(hour), self._flag(hour, "eligible_start")
        if not metered and not starts:
            return None
        instructed = [self._flag(each, "instructed") for each in hours_of(hour.date)]
        if starts and not any(instructed):
            message = f"{self.name} has an eligible start in {hour}, but no instructed hour that day."
            self.inputs.refuse(message, "rmr_hours", self.cop[hour], "eligible_start")
            return None
        if starts and (blocks := sum(flag for flag, _ in groupby(instructed))) > 1:
            self.warn(
                f"{hour.date} has {blocks} blocks of instructed hours. RMREAMT spreads one start over all of them, "
                "which underpays the day's starts."
            )
        output = series("RTMG", metered, "mwh")
        rates = [f.RMRHR(**self._curve, RTMG=each).at(each.where) for each in output]
        burns = any(rate.value for rate in rates) or bool(starts and self.row["startup_fuel_mmbtu"])
        return f.RMREAMT(
            RMR_FUEL_PRICE=self._fuel_price(hour.date, burns),
            RMRSUFQ=self.agreed("RMRSUFQ", "startup_fuel_mmbtu"),
            RMRH=given("RMRH", sum(instructed), f"rmr_hours, instructed on {hour.date}"),
            RMRALLOCFLAG=cell("RMRALLOCFLAG", "rmr_hours", self.cop.get(hour), "eligible_start"),
            RMRHR=rates,
            RMRVCC=component,
            RTMG=output,
        ).at(str(hour))

    @cached_property
    def _fuel_true_up(self) -> Quantity | None:
        """RMRVCC, or the even spread in a month without generation. None while fuel is estimated."""
        if not self._uses_actuals("actual_fuel"):
            return None
        estimates = [(hour, to_the_cent(each)) for hour in self.hours if (each := self._fuel(hour, ESTIMATED))]
        output = [
            (hour, each) for hour in self.hours for each in series("RTMG", self._metered(hour), "mwh") if each.value > 0
        ]
        paid = self._month_total("RMREAMT", estimates, "the month's estimates")
        cost = self.monthly("RMRMFCOST", "actual_fuel")
        if not output:
            return f.RMR_FUEL_SPREAD(RMRMFCOST=cost, RMREAMT=[paid], MH=self._month_hours)
        return f.RMRVCC(RMRMFCOST=cost, RMREAMT=[paid], RTMG=[self._month_total("RTMG", output, "the month")])

    @staticmethod
    def _month_total(name: str, items: list[tuple[Hour, Quantity]], where: str) -> Quantity:
        def by_day() -> list[Quantity]:
            day = [lambda item: str(item[0].date)]
            return grouped(name, "6.6.6.2", items, lambda item: item[1].value, lambda item: item[1], day)

        return total(name, "6.6.6.2", sum(each.value for _, each in items), by_day, where)

    def _energy(self, hour: Hour) -> Quantity | None:
        true_up = self._fuel_true_up
        if true_up is None or true_up.name == "RMRVCC":
            return self._fuel(hour, true_up or ESTIMATED)
        estimate = self._fuel(hour, ESTIMATED) or given("RMREAMT", 0, "No start and no generation")
        return f.RMREAMT_SPREAD(RMREAMT=estimate, RMR_FUEL_SPREAD=true_up)

    @cached_property
    def _decommitments(self) -> Decommitments:
        return Decommitments(self.inputs, self.name)

    def _adjustment(self, hour: Hour) -> Quantity | None:
        metered, row = self._metered(hour), self.cop.get(hour)
        if decommitted := self._decommitments.amount(hour):
            # A decommitted hour has no other RUC amount, so a ruc_amount in it can only be this same payment.
            paid = to_the_cent(decommitted)
            if row and row["ruc_amount"] and row["ruc_amount"] != paid.value:
                message = f"{self.name} has a RUCDCAMT of {dollars(paid.value)} in {hour}. Give that amount here, or 0."
                self.inputs.refuse(message, "rmr_hours", row, "ruc_amount")
            return f.RMRAAMT(**self.revenues(metered), RUCMWAMT=0, RUCCBAMT=0, RUCDCAMT=paid)
        if not metered and not (row and row["ruc_amount"]):
            return None
        ruc = cell("RUCMWAMT", "rmr_hours", row, "ruc_amount")
        return f.RMRAAMT(
            **self.revenues(metered),
            RUCMWAMT=replace(ruc, source=f"{ruc.source}, which holds all three RUC amounts"),
            RUCCBAMT=0,
            RUCDCAMT=0,
        )

    def _misconduct(self, day: date) -> Quantity | None:
        if day not in self.misconduct:
            return None
        flag = given("RMRNPFLAG", 1, origin("misconduct", self.misconduct[day], "date"))
        return f.RMRNPAMT(RMRNPFLAG=flag, RMR_MISCONDUCT_FEE=self.parameter(f.MISCONDUCT_FEE))
