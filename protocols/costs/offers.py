"""What a Three-Part Supply Offer (4.4.9.2.1) and an Energy Offer Curve (4.4.9.3.1) must satisfy."""

from collections.abc import Callable, Iterator
from datetime import datetime
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from protocols.calendar import DAY, HOUR, Hour
from protocols.costs.resource_caps import Data, ResourceCaps
from protocols.costs.tables import MOST_PAIRS
from protocols.exact import dollars, exact, plain
from protocols.formula import Quantity
from protocols.parameters import ALWAYS, Parameter
from protocols.refusals import Check, Problem, Refused
from protocols.settlement.apart_tables import SHARES, STARTS

FLOOR = Parameter("OFFER_FLOOR", "Lowest price of an Energy Offer Curve", "4.4.9.3.1(2)", "$/MWh", {ALWAYS: -250})
LEAST_MW = Parameter("OFFER_LEAST_MW", "Least amount of an Energy Offer Curve", "4.4.9.3.1(3)", "MW", {ALWAYS: 1})
CLOSE = Parameter("DAM_CLOSE", "Hour by which day-ahead offers are received", "4.4.9.2.1(2)", "o'clock", {ALWAYS: 10})
OPENS = Parameter("ADJUSTMENT_OPENS", "Hour at which the Adjustment Period begins", "6.3(2)", "o'clock", {ALWAYS: 18})
LEAD = Parameter("ADJUSTMENT_LEAD", "From the Adjustment Period's end to its hour", "6.3(2)", "hours", {ALWAYS: 1})

COMPLETE = Check("supply-offer-complete", "4.4.9.2.1(1)", "A Three-Part Supply Offer has all its parts")
TIMELY = Check(
    "supply-offer-timely",
    "4.4.9.2.1(2)-(3)",
    "An offer comes before 10:00, or in the Adjustment Period",
)
STARTUP = Check("supply-offer-startup", "4.4.9.2.1(4)", "A Startup Offer is at most twice the startup cost")
MINIMUM = Check("supply-offer-minimum", "4.4.9.2.1(5)", "A Minimum-Energy Offer is at most twice its cost")
CURVE = Check("offer-curve-shape", "4.4.9.3.1(1)", "An Energy Offer Curve rises, over at most ten pairs")
MIX = Check("offer-curve-mix", "4.4.9.3.1(1)(h)", "The fuel shares add up to at most 100%")
RANGE = Check("offer-curve-range", "4.4.9.3.1(2)", "An Energy Offer Curve lies between its floor and cap")
SIZE = Check("offer-curve-size", "4.4.9.3.1(3)", "An Energy Offer Curve offers at least one MW")

PARTS = (*(f"{start}_startup" for start in STARTS), "minimum_energy")


def curve_of(offer: Data) -> list[tuple[Any, Any]]:
    """An offer from a form has a `curve`; one from a file has numbered columns."""
    if "curve" in offer:
        return [(point["mw"], point["price"]) for point in offer["curve"]]
    pairs = [(offer[f"mw_{n}"], offer[f"price_{n}"]) for n in range(1, MOST_PAIRS + 1)]
    return [pair for pair in pairs if pair != (None, None)]


def misses_day_ahead(offer: Data, received_at: datetime) -> bool:
    before = offer["date"] - DAY
    return received_at >= Hour(before, int(CLOSE.on(before)) + 1).start


def _timing_problems(offer: Data, received_at: datetime) -> Iterator[Problem]:
    day, before = offer["date"], offer["date"] - DAY
    if not 1 <= offer["first_hour"] <= offer["last_hour"] <= 24:
        yield COMPLETE.problem("The hours ending run from 1 to 24, and the last is not before the first.")
    elif received_at >= Hour(day, offer["first_hour"]).start - int(LEAD.on(day)) * HOUR:
        yield TIMELY.problem("The Adjustment Period of its first hour had ended when it was received.")
    elif misses_day_ahead(offer, received_at) and received_at < Hour(before, int(OPENS.on(day)) + 1).start:
        yield TIMELY.problem(f"It missed the day-ahead market, and the Adjustment Period begins at {OPENS.on(day)}:00.")
    if not offer["expires_at"] or offer["expires_at"] <= received_at:
        yield COMPLETE.problem("It needs an expiration time that is later than its receipt.")


def _mix_problems(check: Check, what: str, shares: list[Any]) -> list[Problem]:
    total = sum(share or 0 for share in shares)
    text = f"The fuel shares {what} add up to {plain(total)}%. None may be negative, nor the sum over 100%."
    return [check.problem(text)] if total > 100 or min(share or 0 for share in shares) < 0 else []


def _curve_problems(offer: Data, caps: ResourceCaps) -> Iterator[Problem]:
    curve, day = curve_of(offer), offer["date"]
    if not curve or any(None in pair for pair in curve):
        yield CURVE.problem("The curve needs at least one pair, and each pair both a quantity and a price.")
        return
    if len(curve) > MOST_PAIRS:
        yield CURVE.problem(f"The curve has {len(curve)} pairs, and may have {MOST_PAIRS}.")
    for number, (one, other) in enumerate(pairwise(curve), 2):
        if other[0] <= one[0] or other[1] < one[1]:
            yield CURVE.problem(f"Pair {number} must have more MW than the pair before, and no lower a price.")
    if max(mw for mw, _ in curve) < LEAST_MW.on(day) or min(mw for mw, _ in curve) < 0:
        yield SIZE.problem(f"The curve must reach {plain(LEAST_MW.on(day))} MW, and have no negative quantity.")
    own_floor, own_cap = caps.profile["offer_floor"], caps.profile["offer_cap"]
    low = FLOOR.on(day) if own_floor is None else max(FLOOR.on(day), exact(own_floor))
    high = caps.prices["SWCAP"].value if own_cap is None else min(caps.prices["SWCAP"].value, exact(own_cap))
    for mw, price in curve:
        if not low <= price <= high:
            yield RANGE.problem(f"{dollars(price)} at {plain(mw)} MW is outside {dollars(low)} to {dollars(high)}.")


def highest_offer(limit: Quantity) -> Fraction:
    """The limit in whole cents. It is rounded down, so that the figure shown may itself be offered."""
    return Fraction(limit.value * 100 // 1, 100)


def _over(check: Check, what: str, offered: Any, limit: Callable[[], Quantity]) -> Iterator[Problem]:
    try:
        most = limit()
    except Refused as refusal:
        yield check.problem(f"The {what} cannot be checked. {refusal}")
        return
    if offered > most.value:
        yield check.problem(f"The {what} of {dollars(offered)} is above its limit of {dollars(highest_offer(most))}.")


def offer_problems(offer: Data, caps: ResourceCaps, received_at: datetime) -> Iterator[Problem]:
    """An offer with no startup or minimum-energy part is an Energy Offer Curve alone."""
    yield from _timing_problems(offer, received_at)
    if not offer["designation"]:
        yield CURVE.problem("Say whether it is inclusive or exclusive of other day-ahead offers.")
    yield from _curve_problems(offer, caps)
    yield from _mix_problems(MIX, "above LSL", [offer[f"curve_{name}"] for name in SHARES])
    bad_mix = _mix_problems(COMPLETE, "of startup and minimum energy", [offer[name] for name in SHARES])
    yield from bad_mix
    if not (given := [name for name in PARTS if offer[name] is not None]):
        return
    if len(given) < len(PARTS):
        yield COMPLETE.problem(f"It lacks {', '.join(name.replace('_', ' ') for name in PARTS if name not in given)}.")
    if offer["committed"] and misses_day_ahead(offer, received_at):
        yield TIMELY.problem("Its hours were already committed, so its startup and minimum-energy parts are fixed.")
    caps = caps.for_offer(offer)
    for start in STARTS:
        if (offered := offer[f"{start}_startup"]) is not None:
            if offered < 0:
                yield COMPLETE.problem(f"The {start} Startup Offer is negative.")
            yield from _over(STARTUP, f"{start} Startup Offer", offered, partial(caps.startup_limit, start))
    if offer["minimum_energy"] is not None and not bad_mix:
        yield from _over(MINIMUM, "Minimum-Energy Offer", offer["minimum_energy"], caps.minimum_energy_limit)
