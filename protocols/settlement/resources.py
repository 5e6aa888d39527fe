"""What an MRA and an RMR unit share in a settlement: a term, a QSE, generation and misconduct."""

from datetime import date
from functools import cached_property

from protocols.calendar import Hour
from protocols.formula import Quantity, given, in_force
from protocols.mra.formulas import RESREV
from protocols.parameters import Parameter
from protocols.refusals import Refused
from protocols.settlement.inputs import Inputs, Row, cell, hour_in

Metered = list[tuple[str, Row]]
"""The rows of `generation` in one hour, each with the label of its interval."""


class Resource:
    table: str
    months_table: str

    def __init__(self, inputs: Inputs, name: str) -> None:
        rows = inputs.rows(self.table, name)
        if not rows:
            raise Refused(f"{name} is not in {self.table}.")
        self.inputs, self.name, self.row = inputs, name, rows[0]
        self.qse: str = self.row["qse"]
        self.start: date = self.row["start_date"]
        self.stop: date = self.row["stop_date"]
        self.first_day, self.last_day = max(self.start, inputs.month), min(self.stop, inputs.month_end)
        self.months = {row["month"]: row for row in inputs.rows(self.months_table, name)}

    @property
    def in_term(self) -> bool:
        """Whether the term touches the settled month."""
        return self.first_day <= self.last_day

    @property
    def terms(self) -> Row:
        return self.months[self.inputs.month]

    def terms_of(self, month: date) -> Row | None:
        """A month's terms. Their absence refuses the run."""
        if month not in self.months:
            self.inputs.refuse(f"{self.name} has no terms for {month:%Y-%m}.", self.months_table, column="month")
        return self.months.get(month)

    def agreed(self, name: str, column: str) -> Quantity:
        return cell(name, self.table, self.row, column)

    def monthly(self, name: str, column: str) -> Quantity:
        return cell(name, self.months_table, self.terms, column, f"{self.inputs.month:%Y-%m}")

    def parameter(self, parameter: Parameter) -> Quantity:
        return in_force(parameter, self.row["effective_date"] or self.start)

    def warn(self, message: str) -> None:
        self.inputs.warn(message, self.name, self.qse)

    @cached_property
    def misconduct(self) -> dict[date, Row]:
        return {row["date"]: row for row in self.inputs.in_month("misconduct", self.name)}

    @cached_property
    def _generation(self) -> dict[Hour, Metered]:
        by_hour: dict[Hour, Metered] = {}
        for row in self.inputs.in_month("generation", self.name):
            hour = hour_in(row)
            by_hour.setdefault(hour, []).append((f"{hour} interval {row['interval']}", row))
        return by_hour

    def generation(self, hour: Hour, instructed: bool) -> Metered:
        """An instructed hour must have all four intervals. Elsewhere an absent row is zero."""
        metered = self._generation.get(hour, [])
        if instructed:
            for interval in sorted({1, 2, 3, 4} - {row["interval"] for _, row in metered}):
                message = f"{self.name} was instructed but has no generation for {hour} interval {interval}."
                self.inputs.refuse(message, "generation", column="mwh")
        return metered

    def revenues(self, metered: Metered) -> dict[str, list[Quantity]]:
        """RESREV, EMREAMT, VSSVARAMT and VSSEAMT by interval."""
        others = {name: series(name, metered, name.lower()) for name in ("EMREAMT", "VSSVARAMT", "VSSEAMT")}
        return {"RESREV": [self._energy_revenue(where, row) for where, row in metered], **others}

    def _energy_revenue(self, where: str, row: Row) -> Quantity:
        if row["resrev"] is not None:
            return cell("RESREV", "generation", row, "resrev", where)
        if not row["mwh"]:
            return given("RESREV", 0, "No generation", where)
        price = self.inputs.price(self.table, self.row, hour_in(row), row["interval"])
        return RESREV(RTMG=cell("RTMG", "generation", row, "mwh", where), RTSPP=price).at(where)


def series(name: str, metered: Metered, column: str) -> list[Quantity]:
    return [cell(name, "generation", row, column, where) for where, row in metered]
