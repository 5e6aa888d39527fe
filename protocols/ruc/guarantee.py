"""A Resource's RUC Guarantee for a day (5.7.1.1), and which of its starts are eligible (5.6.2)."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from itertools import pairwise

from protocols.calendar import HOUR, Hour, hour_of
from protocols.costs.resource_caps import ResourceCaps
from protocols.formula import Quantity, given, in_force
from protocols.refusals import Refused
from protocols.ruc import formulas as f
from protocols.ruc.decommitments import minimum_energy_price, startup_price
from protocols.settlement.inputs import Row, cell, hour_in

TABLE = "ruc_commitments"


class Commitments:
    """One Resource's, or one Combined Cycle Train's, committed hours."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows = {hour_in(row): row for row in rows}
        self.by_ruc = sorted(hour for hour, row in self.rows.items() if row["committed_by"] == "ruc")
        self.blocks: list[list[Hour]] = []
        for hour in self.by_ruc:
            if self.blocks and self.blocks[-1][-1].end == hour.start:
                self.blocks[-1].append(hour)
            else:
                self.blocks.append([hour])

    def start_flag(self, block: list[Hour]) -> Quantity:
        first, day = self.rows[block[0]], block[0].date
        touches = hour_of(block[0].start - HOUR) in self.rows or hour_of(block[-1].end) in self.rows
        joined = touches or any(self.rows[hour]["joined"] for hour in block)
        return f.RUCSUFLAG(
            QSE_COMMITTED=given("QSE_COMMITTED", joined, f"{TABLE}, around {block[0]} through {block[-1]}"),
            MINUTES_OFF_LINE=cell("MINUTES_OFF_LINE", TABLE, first, "minutes_off_line"),
            MINUTES_ON_LINE=cell("MINUTES_ON_LINE", TABLE, first, "minutes_on_line"),
            RUC_OFF_LINE=in_force(f.OFF_LINE, day),
            RUC_ON_LINE=in_force(f.ON_LINE, day),
        ).at(str(block[0]))

    def hours_of(self, name: str) -> list[Hour]:
        """The RUC-committed hours of a Resource, a train or one configuration."""
        return [hour for hour in self.by_ruc if name in (self.rows[hour]["resource"], self.rows[hour]["configuration"])]

    def eligible_starts(self, name: str) -> list[Hour]:
        own = set(self.hours_of(name))
        return [block[0] for block in self.blocks if block[0] in own and self.start_flag(block).value]

    def _ratios(self, block: list[Hour]) -> list[Quantity]:
        return [
            f.AGRRATIO(
                AGRMAXON=cell("AGRMAXON", TABLE, row, "agr_on_line"), AGRTOT=cell("AGRTOT", TABLE, row, "agr_total")
            ).at(str(hour))
            for hour in block
            if (row := self.rows[hour])["agr_total"]
        ]

    def guarantee(
        self, day: date, generation: Mapping[tuple[Hour, int], Row], caps_of: Callable[[Row], ResourceCaps]
    ) -> Quantity:
        """`caps_of` gives the caps of the Resource, or of the configuration, in a row."""

        def price(row: Row, ratios: list[Quantity] | None = None) -> Quantity:
            if not row["start_type"]:
                raise Refused(f"{TABLE} needs a start_type in {hour_in(row)}.")
            return startup_price(TABLE, row, caps_of(row).startup_cap(row["start_type"], ratios)).at(str(hour_in(row)))

        starts = [block for block in self.blocks if block[0].date == day]
        flags = [self.start_flag(block) for block in starts]
        prices = [
            price(self.rows[block[0]], self._ratios(block)) if flag.value else given("SUPR", 0, "Not eligible")
            for block, flag in zip(starts, flags, strict=True)
        ]
        moves = []
        for earlier, hour in pairwise(sorted(self.rows)):
            before, after = self.rows[earlier], self.rows[hour]
            to_ruc = after["committed_by"] == "ruc"
            counted = after if to_ruc else before  # A transition belongs to the day of its RUC hour.
            changes = earlier.end == hour.start and before["configuration"] != after["configuration"]
            if changes and counted["committed_by"] == "ruc" and counted["date"] == day:
                move = f.RUC_TRANSITION(SUPR_afterCCGR=price(after), SUPR_beforeCCGR=price(before), TO_RUC=to_ruc)
                moves.append(move.at(str(hour)))
        energy: dict[str, list[Quantity]] = {"MEPR": [], "LSL": [], "RTMG": []}
        for hour in (hour for hour in self.by_ruc if hour.date == day):
            row = self.rows[hour]
            cost = minimum_energy_price(TABLE, row, caps_of(row).for_hour(row).minimum_energy_cap())
            for interval in (1, 2, 3, 4):
                where = f"{hour} interval {interval}"
                if (hour, interval) not in generation:
                    raise Refused(f"There is no generation for {where}.")
                energy["MEPR"].append(cost.at(where))
                energy["LSL"].append(cell("LSL", TABLE, row, "lsl_mw", where))
                energy["RTMG"].append(cell("RTMG", "generation", generation[hour, interval], "mwh", where))
        return f.RUCG(SUPR=prices, RUCSUFLAG=flags, RUC_TRANSITION=moves, **energy).at(str(day))
