"""One QSE's imbalance amounts in one interval, from its Resources' rows and the SCED price adders (6.7.5)."""

from collections import defaultdict
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from protocols.ancillary import formulas as f
from protocols.calendar import Hour, days
from protocols.exact import exact, plain
from protocols.formula import Formula, Quantity, given, in_force
from protocols.mra.terms import Mra
from protocols.rmr.availability import RmrUnit
from protocols.settlement.apart_tables import GENERATORS
from protocols.settlement.inputs import Inputs, Row, cell, hour_in

TABLE = "as_resources"
SECONDS = 900
Key = tuple[str, Hour, int]


class Imbalance:
    """`keys` are the QSEs and intervals, on the case's days under 6.7.5, that have a row in either table."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, case = inputs, inputs.case
        self.days = [day for day in days(case.first_day, case.last_day) if f.APPLIES.on(day)]
        self.resources: dict[Key, list[Row]] = defaultdict(list)
        for row in self._rows(TABLE, "resource"):
            self.resources[row["qse"], hour_in(row), row["interval"]].append(row)
        self.owed = {
            (row["qse"], hour_in(row), row["interval"]): row for row in self._rows("as_responsibilities", "qse")
        }
        self.runs: dict[tuple[Hour, int], list[Row]] = defaultdict(list)
        for row in self._rows("price_adders", "sced"):
            self.runs[hour_in(row), row["interval"]].append(row)
        self.keys = sorted({*self.resources, *self.owed})
        self._prices: dict[tuple[Hour, int], dict[str, Quantity]] = {}
        self._discounts = inputs.table("reserve_discounts").sort("date", descending=True).to_dicts()

    def _rows(self, table: str, order: str) -> list[Row]:
        return self.inputs.table(table).filter(pl.col("date").is_in(self.days)).sort(order).to_dicts()

    @cached_property
    def _units(self) -> dict[str, RmrUnit]:
        return {name: RmrUnit(self.inputs, name) for name in self.inputs.table("rmr_units")["unit"]}

    @cached_property
    def _deployed(self) -> set[tuple[str, Hour]]:
        mras = (Mra(self.inputs, name) for name in self.inputs.table("mras")["mra"])
        return {(mra.name, hour) for mra in mras for event in mra.events for hour in event.hours}

    def _is_rmr(self, name: str, day: date) -> bool:
        return name in self._units and self._units[name].start <= day <= self._units[name].stop

    def _instruction(self, row: Row) -> str:
        """Why paragraph (4) leaves the Resource out, with its responsibility, if it does."""
        name, hour = row["resource"], hour_in(row)
        if self._is_rmr(name, hour.date) and self._units[name].cop.get(hour, {}).get("instructed"):
            return "an RMR unit on-line by instruction"
        if (name, hour) in self._deployed:
            return "an MRA on-line by instruction"
        return "on-line by RUC instruction" if row["ruc"] == "committed" else ""

    def _condition(self, row: Row) -> str:
        """Why paragraph (3) leaves the Resource's capacity out, if it does."""
        name, hour, status = row["resource"], hour_in(row), row["status"].upper()
        if row["kind"] == "nuclear":
            return "nuclear"
        if row["kind"] == "other_intermittent" and f.EXCLUDES_IRR.on(hour.date):
            return "intermittent, and not wind"
        if status == "STARTUP" and (row["non_spin_mw"] or 0) > 0:
            return ""
        if status in ("ONTEST", "STARTUP", "SHUTDOWN"):
            return f"its status is {status}"
        if row["kind"] in GENERATORS:
            for column in ("net_mw", "lsl_mw"):
                if row["rtolhslr"] and row[column] is None:
                    self.inputs.refuse(f"{name} has an on-line HSL, so it needs {column}.", TABLE, row, column)
            share = f.LSL_SHARE.on(hour.date)
            if exact(row["net_mw"] or 0) < share * exact(row["lsl_mw"] or 0):
                return f"below {plain(100 * share)}% of its LSL"
        return ""

    def prices(self, hour: Hour, interval: int) -> dict[str, Quantity]:
        if (hour, interval) not in self._prices:
            runs = self.runs[hour, interval]
            if (seconds := sum(row["tlmp"] for row in runs)) != SECONDS:
                message = (
                    f"The SCED runs of {hour} interval {interval} cover {plain(seconds)} of its {SECONDS} seconds."
                )
                self.inputs.refuse(message, "price_adders", column="tlmp")

            def cells(name: str) -> list[Quantity]:
                return [cell(name, "price_adders", row, name.lower(), f"SCED run {row['sced']}") for row in runs]

            weights = [f.RNWF(TLMP=each, TLMP_TOTAL=SECONDS).at(each.where) for each in cells("TLMP")]
            self._prices[hour, interval] = {
                price.name: price(RNWF=weights, **{adder: cells(adder)})
                for price, adder in ((f.RTRSVPOR, "RTORPA"), (f.RTRSVPOFF, "RTOFFPA"), (f.RTRDP, "RTORDPA"))
            }
        return self._prices[hour, interval]

    def _discount_row(self, day: date) -> Row | None:
        found = next((row for row in self._discounts if row["date"] <= day), None)
        if not found:
            self.inputs.refuse(f"There is no discount factor for {day} or any earlier day.", "reserve_discounts")
        return found

    def _off_line_capacity(self, hour: Hour, interval: int, **inputs: Any) -> Quantity:
        seen = [row for row in self.runs[hour, interval] if row["prc_mw"] is not None]
        if not seen or not (limits := self._discount_row(hour.date)):
            return f.RTOFFCAP(**inputs)
        if limits["eea1_prc_mw"] is None:
            message = "price_adders has prc_mw, so the level at which an emergency begins is needed."
            self.inputs.refuse(message, "reserve_discounts", limits, "eea1_prc_mw")
        return f.RTOFFCAP_WATCHED(
            **inputs,
            PRC=[cell("PRC", "price_adders", row, "prc_mw", f"SCED run {row['sced']}") for row in seen],
            EEA1_PRC=cell("EEA1_PRC", "reserve_discounts", limits, "eea1_prc_mw"),
        )

    def amounts(self, qse: str, hour: Hour, interval: int) -> dict[str, Quantity]:
        key, day = (qse, hour, interval), hour.date
        rows, price = self.resources.get(key, []), self.prices(hour, interval)
        if key not in self.owed:
            message = f"{qse} has Resources but no responsibility for {hour} interval {interval}. Give 0 for none."
            self.inputs.refuse(message, "as_responsibilities", column="rtasresp")
        factor = cell("SYS_GEN_DISCFACTOR", "reserve_discounts", self._discount_row(day), "sys_gen_discfactor")
        instructed = {row["resource"]: self._instruction(row) for row in rows}
        why = {row["resource"]: instructed[row["resource"]] or self._condition(row) for row in rows}

        def own(name: str, row: Row) -> Quantity:
            return cell(name, TABLE, row, name.lower(), row["resource"])

        def cells(name: str, among: list[Row] = rows) -> list[Quantity]:
            return [own(name, row) for row in among if row[name.lower()] is not None]

        def counted(name: str, out: dict[str, str], among: list[Row] = rows) -> list[Quantity]:
            return [
                given(name, 0, f"Left out: {out[each.where]}", each.where) if out[each.where] else each
                for each in cells(name, among)
            ]

        def discounted(declared: Formula, out: dict[str, str] = why) -> Quantity:
            name = list(declared.arguments)[1]
            return declared(SYS_GEN_DISCFACTOR=factor, **{name: counted(name, out)})

        limits, output, short = [], [], []
        for row in (row for row in rows if row["kind"] in GENERATORS):
            name = row["resource"]
            out = given("AS_EXCLUDED", bool(why[name]), f"Left out: {why[name]}" if why[name] else "It counts", name)
            limits.append(f.RTOLHSLRA(RTOLHSLR=own("RTOLHSLR", row), AS_EXCLUDED=out).at(name))
            output.append(f.RTMGA(RTMG=own("RTMG", row), RTOLHSLRA=limits[-1], AS_EXCLUDED=out).at(name))
            if row["ugen"]:
                exempt = cell("DEVIATION_EXEMPT", TABLE, row, "deviation_exempt")
                short.append(f.UGENA(UGEN=own("UGEN", row), AS_EXCLUDED=out, DEVIATION_EXEMPT=exempt).at(name))
        non_spin = discounted(f.RTCLRNS)
        capacity = f.RTOLCAP(
            RTOLHSL=f.RTOLHSL(SYS_GEN_DISCFACTOR=factor, RTOLHSLRA=limits),
            RTMGQ=f.RTMGQ(SYS_GEN_DISCFACTOR=factor, RTMGA=output),
            SYS_GEN_DISCFACTOR=factor,
            UGENA=short,
            RTCLRCAP=f.RTCLRCAP(
                **{each.name: discounted(each) for each in (f.RTCLRNPC, f.RTCLRLPC, f.RTCLRREG)}, RTCLRNS=non_spin
            ),
            RTNCLRCAP=f.RTNCLRCAP(
                **{each.name: discounted(each) for each in (f.RTNCLRNPC, f.RTNCLRLPC, f.RTNCLRRRS)},
                AS_RRS_MULTIPLE=in_force(f.RRS_MULTIPLE, day),
            ),
        )
        off_line = {each.name: discounted(each, instructed) for each in (f.RTASOFF, f.RTCLRNSRESP)}
        contracted = [r for r in rows if self._is_rmr(r["resource"], day) or (r["resource"], hour) in self._deployed]
        committed = [row for row in rows if row["ruc"] in ("committed", "reconfigured") and row not in contracted]
        on_line = f.RTASOLIMB(
            RTOLCAP=capacity,
            SYS_GEN_DISCFACTOR=factor,
            RTASRESP=cell("RTASRESP", "as_responsibilities", self.owed.get(key), "rtasresp"),
            **off_line,
            RTRUCNBBRESP=f.RTRUCNBBRESP(SYS_GEN_DISCFACTOR=factor, RTRUCASA=cells("RTRUCASA", committed)),
            RTRMRRESP=f.RTRMRRESP(
                SYS_GEN_DISCFACTOR=factor, **{name: cells(name, contracted) for name in ("HRRADJ", "HRUADJ", "HNSADJ")}
            ),
        )
        steady = [row for row in rows if row["kind"] not in ("wind", "other_intermittent")]
        standing_by = self._off_line_capacity(
            hour,
            interval,
            SYS_GEN_DISCFACTOR=factor,
            RTCST30HSL=counted("RTCST30HSL", instructed, steady),
            RTOFFNSHSL=counted("RTOFFNSHSL", instructed),
            RTCLRNS=non_spin,
        )
        bought_back = f.RTRUCRESP(RTRUCASA=cells("RTRUCASA", [row for row in rows if row["ruc"] == "opted_out"]))
        found = (
            f.RTASIAMT(
                RTASOLIMB=on_line,
                RTRSVPOR=price["RTRSVPOR"],
                RTASOFFIMB=f.RTASOFFIMB(RTOFFCAP=standing_by, **off_line),
                RTRSVPOFF=price["RTRSVPOFF"],
            ),
            f.RTRDASIAMT(RTASOLIMB=on_line, RTRDP=price["RTRDP"]),
            f.RTRUCRSVAMT(RTRUCRESP=bought_back, RTRSVPOR=price["RTRSVPOR"]),
            f.RTRDRUCRSVAMT(RTRUCRESP=bought_back, RTRDP=price["RTRDP"]),
        )
        return {amount.name: amount for amount in found}
