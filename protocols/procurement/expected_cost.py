"""What an MRA offer or the RMR unit is expected to cost, by running the settlement formulas on assumptions.

Availability and performance are taken to be full. Costs are positive: the settlement amounts with the sign turned.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any

from protocols.calendar import Hour
from protocols.charges import MRA_CHARGES
from protocols.exact import Exact, exact
from protocols.mra import formulas as mra
from protocols.mra.contracted_hours import blocks
from protocols.rmr import formulas as rmr

Terms = Mapping[str, Any]
QUARTERS = 4


@dataclass(frozen=True)
class Assumptions:
    events_per_month: Exact
    hours_per_event: Exact
    fuel_price: Exact
    energy_price: Exact = 0

    def use(self, hours: int, most_events: int) -> tuple[Fraction, Fraction]:
        """The events and the hours run in a month that has room for only so many."""
        events = min(exact(self.events_per_month), Fraction(most_events))
        return events, min(events * exact(self.hours_per_event), Fraction(hours))


def offer_cost(
    kind: str, terms: Terms, months: Iterable[tuple[Terms, list[Hour]]], assumed: Assumptions
) -> dict[str, Fraction]:
    """By charge type. `terms` and each month's are named as in a case's `mras`, `mra_batteries` and `mra_months`."""
    costs = dict.fromkeys((charge for charge in MRA_CHARGES if charge != "MRAUMAMT"), Fraction(0))
    fuel = {"FIP": assumed.fuel_price, "MRACEFA": terms["fuel_adder"]}
    start = {"EDPRICE": terms["event_price"], "MRAPSUFQ": terms["startup_fuel_mmbtu"], "MRAH": 1, **fuel}
    price = {"VPRICE": terms["variable_price"], "MRAPHR": terms["heat_rate"], **fuel}
    for month, hours in months:
        if not hours:
            continue
        # Demand Response is deployed once a day at most (3.14.4.1(17)).
        most_events = len({hour.date for hour in hours}) if kind == "demand_response" else len(hours)
        events, hours_run = assumed.use(len(hours), most_events)
        if storage := terms.get("storage_mwh"):
            hours_run = min(hours_run, events * exact(storage) / exact(month["capacity_mw"]))
        if kind == "generation_resource":
            event = mra.MRADEAMT_GR(**start, MRAFLAG=1)
        else:
            event = mra.MRADEAMT_METERED(**start, MRAEPRF=1)
        for length, count in Counter(map(len, blocks(hours))).items():
            costs["MRASBAMT"] -= count * length * _standby_amount(kind, month, storage, length)
        costs["MRACAPEXAMT"] -= len(hours) * mra.MRACAPEXAMT(MRAMCAPEX=month["capex"] or 0, MH=len(hours)).value
        costs["MRADEAMT"] -= events * event.value
        costs["MRAVAMT"] -= hours_run * _variable_amount(kind, price, month["capacity_mw"], assumed.energy_price)
    return costs


def _standby_amount(kind: str, month: Terms, storage: Exact | None, block_hours: int) -> Fraction:
    """Of one hour. A battery starts each block full."""
    standby = {"MRASBPR": month["standby_price"], "MRACCAP": month["capacity_mw"], "MRAARF": 1}
    if storage:
        standby["BATTERY_FACTOR"] = mra.BATTERY_FACTOR(
            SOC=storage, MRACCAP=month["capacity_mw"], BLOCK_HOURS=block_hours
        )
    if kind == "generation_resource":
        return (mra.MRASBAMT_GR_BATTERY if storage else mra.MRASBAMT_GR)(**standby, MRAGRCRF=1).value
    return (mra.MRASBAMT_OG_BATTERY if storage else mra.MRASBAMT_METERED)(**standby, MRAEPRF=1).value


def _variable_amount(kind: str, price: Terms, mw: Exact, energy_price: Exact) -> Fraction:
    """Of one instructed hour at full capacity."""
    mwh, nothing = [mra.RTVQ(MRAIPF=1, MRACCAP=mw)] * QUARTERS, [0] * QUARTERS
    if kind == "demand_response":
        return mra.MRAVAMT_DR(**price, RTVQ=mwh).value
    if kind == "other_generation":
        revenue = mra.MRACRTREV(RTVQ=mwh, MRACCAP=mw, RTSPP=[energy_price] * QUARTERS)
        return mra.MRAVAMT_OG(MRACVP=mra.MRACVP(**price, RTVQ=mwh), MRACRTREV=revenue).value
    sales = [mra.RESREV(RTMG=each, RTSPP=energy_price) for each in mwh]
    revenue = mra.MRARTREV(RESREV=sales, EMREAMT=nothing, VSSVARAMT=nothing, VSSEAMT=nothing)
    return mra.MRAVAMT_GR(MRAGRCVP=mra.MRAGRCVP(**price, RTMG=mwh, MRACCAP=mw), MRARTREV=revenue).value


def rmr_cost(unit: Terms, months: Iterable[list[Hour]], assumed: Assumptions, on: date) -> dict[str, Fraction]:
    """By charge type, for a unit that burns gas at a flat heat rate. Its two costs are those of the whole term."""
    by_month = list(months)
    count = sum(map(len, by_month))
    uses = [assumed.use(len(hours), len(hours)) for hours in by_month]
    events, hours_run = (sum(each) for each in zip(*uses, strict=True))
    standby = rmr.RMRSBPR(
        RMRMNFNCC=unit["eligible_cost"],
        RMRMNFCC=unit["capital_cost"],
        RMRIF=rmr.INCENTIVE.on(on),
        RMRCRF=1,
        RMRARF=1,
        MH=count,
    )
    mix = {"FIP_PCT": 100, "FOP": 0, "FOP_PCT": 0, "CFIP": 0, "CFIP_PCT": 0}
    fuel = rmr.RMR_FUEL_PRICE(FIP=assumed.fuel_price, RMRCEFA=unit["fuel_adder"], **mix)
    energy = {"RMR_FUEL_PRICE": fuel, "RMRSUFQ": unit["startup_fuel_mmbtu"], "RMRH": 1, "RMRVCC": 0}
    mwh = [exact(unit["capacity_mw"]) / QUARTERS] * QUARTERS
    start = rmr.RMREAMT(**energy, RMRALLOCFLAG=1, RMRHR=[], RTMG=[])
    running = rmr.RMREAMT(**energy, RMRALLOCFLAG=0, RMRHR=[unit["heat_rate"]] * QUARTERS, RTMG=mwh)
    sales = [mra.RESREV(RTMG=each, RTSPP=assumed.energy_price) for each in mwh]
    clawback = rmr.RMRAAMT(RESREV=sales, EMREAMT=[], VSSEAMT=[], VSSVARAMT=[], RUCMWAMT=0)
    return {
        "RMRSBAMT": -count * rmr.RMRSBAMT(RMRSBPR=standby).value,
        "RMREAMT": -events * start.value - hours_run * running.value,
        "RMRAAMT": -hours_run * clawback.value,
    }
