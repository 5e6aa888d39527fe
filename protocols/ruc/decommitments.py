"""The payment for the hours in which ERCOT decommitted a QSE-committed Resource (5.7.3)."""

from collections.abc import Iterable

from protocols.calendar import HOUR, Hour, hour_of
from protocols.formula import Quantity, given
from protocols.ruc import formulas as f
from protocols.settlement.inputs import Inputs, Row, cell, hour_in, origin

TABLE = "ruc_decommitments"


def blocks(hours: Iterable[Hour]) -> list[list[Hour]]:
    """The runs of consecutive hours, cut at midnight."""
    found: list[list[Hour]] = []
    for hour in sorted(hours):
        if found and found[-1][-1].end == hour.start and found[-1][-1].date == hour.date:
            found[-1].append(hour)
        else:
            found.append([hour])
    return found


def startup_price(table: str, row: Row, cap: Quantity) -> Quantity:
    if row["startup_offer"] is None:
        return f.SUPR_UNOFFERED(SUCAP=cap)
    return f.SUPR(SUO=cell("SUO", table, row, "startup_offer"), SUCAP=cap)


def minimum_energy_price(table: str, row: Row, cap: Quantity) -> Quantity:
    if row["minimum_energy_offer"] is None:
        return f.MEPR_UNOFFERED(MECAP=cap).at(str(hour_in(row)))
    return f.MEPR(MEO=cell("MEO", table, row, "minimum_energy_offer"), MECAP=cap).at(str(hour_in(row)))


class Decommitments:
    """One Resource's decommitted hours. A block is worked out when one of its hours is first asked for."""

    def __init__(self, inputs: Inputs, resource: str) -> None:
        self.inputs, self.resource = inputs, resource
        self.rows = {hour_in(row): row for row in inputs.rows(TABLE, resource)}
        self._block_of = {hour: block for block in blocks(self.rows) for hour in block}
        self._paid: dict[Hour, Quantity] = {}

    def amount(self, hour: Hour) -> Quantity | None:
        if not (block := self._block_of.get(hour)):
            return None
        if block[0] not in self._paid:
            self._paid[block[0]] = self._payment(block)
        return self._paid[block[0]]

    def _cap(self, name: str, row: Row, column: str) -> Quantity:
        if row[column] is None:
            remedy = "The site fills it in from a cost profile, fuel prices and a start_type."
            self.inputs.refuse(f"{self.resource} needs its {name} for {hour_in(row)}. {remedy}", TABLE, row, column)
        return cell(name, TABLE, row, column)

    def _payment(self, block: list[Hour]) -> Quantity:
        first = self.rows[block[0]]
        if hour_of(block[0].start - HOUR) in self.rows:
            return given("RUCDCAMT", 0, "The decommitment began on an earlier day, and is paid on that day alone")
        if stopping := next((self.rows[hour] for hour in block if self.rows[hour]["scheduled_shutdown"]), None):
            source = origin(TABLE, stopping, "scheduled_shutdown")
            return given("RUCDCAMT", 0, f"It was due to shut down within the day: {source}")
        cap = self._cap("SUCAP", first, "startup_cap")
        if first["agr_total"] and first["agr_started"] is not None:
            ratio = f.AGRRATIO(
                AGRMAXON=cell("AGRMAXON", TABLE, first, "agr_started"), AGRTOT=cell("AGRTOT", TABLE, first, "agr_total")
            )
            cap = f.SUCAP_SCALED(SUCAP=cap, AGRRATIO=[ratio])
        terms = [first] if first["combined_cycle"] else [self.rows[hour] for hour in block]
        return f.RUCDCAMT(
            SUPR=startup_price(TABLE, first, cap),
            MEPR=[minimum_energy_price(TABLE, row, self._cap("MECAP", row, "minimum_energy_cap")) for row in terms],
            RTSPP=[self.inputs.price(TABLE, self.rows[hour], hour, n) for hour in block for n in (1, 2, 3, 4)],
            LSL=[cell("LSL", TABLE, row, "lsl_mw", str(hour_in(row))) for row in terms],
            NCDCHR=given("NCDCHR", len(block), f"{TABLE}, from {block[0]} through {block[-1]}"),
        )
