"""The three steps of one SCED interval (6.5.7.3(5))."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from protocols.exact import plain
from protocols.refusals import Refused
from protocols.supplemental import formulas as f
from protocols.supplemental.curves import Curve, between, price_at, redrawn
from protocols.supplemental.dispatch import Constraint, Dispatch, Unit, dispatch
from protocols.supplemental.system import Generator, Interval, System

ZERO = Fraction(0)


@dataclass(frozen=True)
class Steps:
    """Step 1 gives the Reference LMPs, Step 2 the Base Points that are sent, and Step 3 the prices."""

    reference: Dispatch
    sent: Dispatch
    priced: Dispatch


def mitigated(generator: Generator, reference_lmp: Fraction, margin: Fraction | None = None) -> Curve:
    """With a `margin`, by the rule of NPRR520."""
    at_lsl = price_at(generator.cap, generator.lsl)

    def rule(offer: Fraction, cap: Fraction, *levels: Fraction) -> Fraction:
        prices = offer, reference_lmp, cap, generator.floor
        if margin is None:
            return f.MITIGATED_PRICE.function(*prices)
        return f.MITIGATED_PRICE_520.function(*prices, generator.mitigated, margin, at_lsl)

    levels = {reference_lmp, reference_lmp + (margin or 0) * at_lsl, generator.floor}
    return redrawn(rule, generator.offer, generator.cap, *([(ZERO, level)] for level in levels))


def three_steps(system: System, interval: Interval) -> Steps:
    def step(number: int, offers: Mapping[str, Curve], constraints: Sequence[Constraint], *added: str) -> Dispatch:
        units, load = [], dict.fromkeys((row["bus"] for row in interval.load), ZERO)
        for each in interval.generators:
            lowest = ZERO if each.relaxed and number != 2 else each.ldl
            units.append(Unit(each.name, each.bus, between(offers[each.name], lowest, each.hdl)))
        for row in interval.load:
            load[row["bus"]] += sum(row[column] or 0 for column in ("mw", *added))
        demand, (least, most) = sum(load.values()), (sum(unit.curve[end][0] for unit in units) for end in (0, -1))
        where = f"SCED interval {interval.number}, Step {number}"
        if demand > most and number != 2:
            prices = dict.fromkeys(sorted({*load, *(unit.bus for unit in units)}), system.swcap)
            return Dispatch({unit.name: unit.curve[-1][0] for unit in units}, prices, {}, {})
        if not least <= demand <= most:
            reach = f"{plain(least)} to {plain(most)} MW"
            raise Refused(f"{where}: the load is {plain(demand)} MW, and the Resources can give {reach}.")
        try:
            return dispatch(units, load, constraints)
        except Refused as refusal:
            raise Refused(f"{where}: {refusal}") from None

    competitive = [each for each in system.constraints if each.competitive]
    reference = step(1, {each.name: each.offer for each in interval.generators}, competitive, "deployed_mw")
    offers = {each.name: mitigated(each, reference.lmps[each.bus], system.margin) for each in interval.generators}
    sent = step(2, offers, system.constraints)
    return Steps(reference, sent, step(3, offers, system.constraints, "deployed_mw", "recalled_mw"))
