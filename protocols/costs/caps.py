"""Generic caps (4.4.9.2.3), make-whole caps (4.4.9.3.3) and the Mitigated Offer Cap (4.4.9.4.1).

A variable that defaults to None is needed only by some categories or fuel mixes, and is asked for when it is.
"""

# mypy: disable-error-code="return-value, operator, misc, arg-type, assignment"
from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from typing import Any

from protocols.costs.categories import GENERIC, MAKE_WHOLE, Category, category_named
from protocols.costs.fuels import fuel_price, takes_indices
from protocols.formula import Number, Quantity, Series, formula, in_force, symbols
from protocols.parameters import ALWAYS, Parameter
from protocols.refusals import Refused

MITIGATED = "4.4.9.4.1"
ZERO, ONE, CENT = Fraction(0), Fraction(1), Fraction(1, 100)
NEWER_AFTER = date(2004, 1, 1)
OFFER_MULTIPLE = Parameter(
    "OFFER_MULTIPLE", "Most that may be offered for each $1 of cap", "4.4.9.2.1", "", {ALWAYS: 2}
)
NEWER_RATE = Parameter(
    "MOC_NEWER_RATE", "Generic heat rate of a newer Resource", MITIGATED, "MMBtu/MWh", {ALWAYS: "14.5"}
)
OLDER_RATE = Parameter(
    "MOC_OLDER_RATE", "Generic heat rate of an older Resource", MITIGATED, "MMBtu/MWh", {ALWAYS: "10.5"}
)
SCALES_FUEL = Parameter("MOC_SCALES_FUEL", "The multiplier covers fuel as well as O&M", MITIGATED, "", {ALWAYS: 0})
ASSUMED_SWCAP = Parameter(
    "ASSUMED_SWCAP", "System-Wide Offer Cap assumed until one is uploaded", "4.4.9.3.1", "$/MWh", {ALWAYS: 5000}
)

symbols(
    CATEGORY=("Resource category", ""),
    CATEGORY_COST=("The category's figure", ""),
    UNITS=("Combustion turbines, MW of engines, or 1", ""),
    TURBINES=("Combustion turbines in the configuration", ""),
    RATING_MW=("Seasonal net maximum sustainable rating", "MW"),
    HEAT_RATE=("Heat rate", "MMBtu/MWh"),
    SWCAP=("System-Wide Offer Cap", "$/MWh"),
    CAPACITY_FACTOR=("Capacity factor of the previous 12 months", "%"),
    COD=("Commercial Operations Date", ""),
    IHR=("Verifiable incremental heat rate", "MMBtu/MWh"),
    FUEL_ADDER=("Fuel adder", "$/MMBtu"),
    VOM=("Variable O&M cost", "$/MWh"),
    QUICK_START_ADDER=("Startup and minimum-energy costs of a Quick Start Resource", "$/MWh"),
    STORAGE_CAP=("Cap set for an energy storage Resource", "$/MWh"),
    MOC_LOWEST=("Lowest verifiable point of the curve, before the increase", "$/MWh"),
)


@formula("Generic startup cap", section=GENERIC, unit="$")
def RCGSC(CATEGORY_COST: Number, UNITS: Number = ONE) -> Number:
    return CATEGORY_COST * UNITS


@formula("Generic minimum-energy cap", section=GENERIC, unit="$/MWh", variant="from a heat rate")
def RCGMEC(HEAT_RATE: Number, FUEL_PRICE: Number) -> Number:
    return HEAT_RATE * FUEL_PRICE


@formula("Generic minimum-energy cap", section=GENERIC, unit="$/MWh", name="RCGMEC", variant="RMR unit")
def RCGMEC_OF_RMR(RMRHR: Number, FIP: Number) -> Number:
    return RMRHR * FIP


@formula("Energy Offer Curve cap for make-whole", section=MAKE_WHOLE, unit="$/MWh", variant="from a heat rate")
def EOCCAP(HEAT_RATE: Number, FUEL_PRICE: Number) -> Number:
    return HEAT_RATE * FUEL_PRICE


def generic_startup(category: Category, day: date, turbines: Any, ratings: Series) -> Quantity:
    assert category.startup
    if category.code == "reciprocating" and not ratings:
        raise Refused("Reciprocating engines need RATING_MW.")
    units = sum(ratings) / len(ratings) if category.code == "reciprocating" else 1
    return RCGSC(CATEGORY_COST=in_force(category.startup, day), UNITS=turbines if category.combined_cycle else units)


def _energy_cap(declared: Any, figure: Parameter, category: Category, day: date, known: Mapping[str, Any]) -> Quantity:
    rate = in_force(figure, day)
    if not category.burns:
        return Quantity(declared.name, rate.value, source=f"{category.title}: {rate.source}")
    return declared(HEAT_RATE=rate, FUEL_PRICE=fuel_price(known, category.burns))


def generic_minimum_energy(category: Category, day: date, known: Mapping[str, Any]) -> Quantity:
    if not category.minimum_energy:
        raise Refused(f"{category.title} Resources have no generic minimum-energy cap.")
    return _energy_cap(RCGMEC, category.minimum_energy, category, day, known)


def make_whole_cap(category: Category, day: date, known: Mapping[str, Any]) -> Quantity:
    if category.make_whole:
        return _energy_cap(EOCCAP, category.make_whole, category, day, known)
    if (cap := known.get("SWCAP")) is None:
        raise Refused("The category Other needs SWCAP.")
    return Quantity(EOCCAP.name, getattr(cap, "value", cap), source="The System-Wide Offer Cap")


def latest(CATEGORY: str) -> tuple[Category, date]:
    """The category, with a day on which its latest figures are in force."""
    return category_named(CATEGORY), date.max


@formula("Generic startup cap", section=GENERIC, unit="$", name="RCGSC", variant="by category")
def RCGSC_BY_CATEGORY(CATEGORY: str, TURBINES: Number = ONE, RATING_MW: Series = ()) -> Number:
    return generic_startup(*latest(CATEGORY), TURBINES, RATING_MW)


@formula("Generic minimum-energy cap", section=GENERIC, unit="$/MWh", name="RCGMEC", variant="by category")
@takes_indices
def RCGMEC_BY_CATEGORY(CATEGORY: str, **indices: Number) -> Number:
    return generic_minimum_energy(*latest(CATEGORY), indices)


@formula(
    "Energy Offer Curve cap for make-whole", section=MAKE_WHOLE, unit="$/MWh", name="EOCCAP", variant="by category"
)
@takes_indices
def EOCCAP_BY_CATEGORY(CATEGORY: str, SWCAP: Number = None, **indices: Number) -> Number:
    return make_whole_cap(*latest(CATEGORY), indices | {"SWCAP": SWCAP})


@formula("Highest Startup Offer", section="4.4.9.2.1", unit="$")
def SUO_LIMIT(SUCAP: Number, OFFER_MULTIPLE: Number) -> Number:
    return OFFER_MULTIPLE * SUCAP


@formula("Highest Minimum-Energy Offer", section="4.4.9.2.1", unit="$/MWh")
def MEO_LIMIT(MECAP: Number, OFFER_MULTIPLE: Number) -> Number:
    return OFFER_MULTIPLE * MECAP


@formula("Capacity factor multiplier", section=MITIGATED, unit="")
def CFMLT(CAPACITY_FACTOR: Number) -> Number:
    bands = [(50, 110), (30, 115), (20, 120), (10, 125), (5, 130), (1, 140)]
    return Fraction(next((percent for least, percent in bands if least <= CAPACITY_FACTOR), 150), 100)


@formula("Generic incremental heat rate", section=MITIGATED, unit="MMBtu/MWh")
def GIHR(COD: str, MOC_NEWER_RATE: Number, MOC_OLDER_RATE: Number) -> Number:
    return MOC_NEWER_RATE if date.fromisoformat(COD) > NEWER_AFTER else MOC_OLDER_RATE


@formula("Verifiable cost at a point of the curve", section=MITIGATED, unit="$/MWh")
def MOC_COST(
    IHR: Number,
    FUEL_PRICE: Number,
    VOM: Number,
    CFMLT: Number,
    MOC_SCALES_FUEL: Number,
    FUEL_ADDER: Number = ZERO,
    QUICK_START_ADDER: Number = ZERO,
) -> Number:
    fuel = IHR * (FUEL_PRICE + FUEL_ADDER)
    return fuel * (CFMLT if MOC_SCALES_FUEL else 1) + (VOM + QUICK_START_ADDER) * CFMLT


@formula("Mitigated Offer Cap", section=MITIGATED, unit="$/MWh", variant="from the verifiable cost")
def MOC(GIHR: Number, FIP: Number, MOC_COST: Number = ZERO, STORAGE_CAP: Number = ZERO) -> Number:
    return max(GIHR * FIP, MOC_COST, STORAGE_CAP)


@formula("Mitigated Offer Cap", section=MITIGATED, unit="$/MWh", name="MOC", variant="contracted capacity")
def MOC_CONTRACTED(SWCAP: Number, MOC_COST: Number = ZERO, MOC_LOWEST: Number = None) -> Number:
    lowest = MOC_COST if MOC_LOWEST is None else MOC_LOWEST
    return MOC_COST + max(0, SWCAP + CENT - lowest)


@formula("Mitigated Offer Cap", section=MITIGATED, unit="$/MWh", name="MOC", variant="from the Resource's data")
@takes_indices
def MOC_FROM_DATA(
    COD: str,
    FIP: Number,
    IHR: Number,
    VOM: Number,
    CAPACITY_FACTOR: Number,
    MOC_NEWER_RATE: Number,
    MOC_OLDER_RATE: Number,
    MOC_SCALES_FUEL: Number,
    FUEL_ADDER: Number = ZERO,
    **indices: Number,
) -> Number:
    fuel = fuel_price(indices | {"FIP": FIP}).value
    cost = MOC_COST.function(IHR, fuel, VOM, CFMLT.function(CAPACITY_FACTOR), MOC_SCALES_FUEL, FUEL_ADDER)
    return MOC.function(GIHR.function(COD, MOC_NEWER_RATE, MOC_OLDER_RATE), FIP, cost)
