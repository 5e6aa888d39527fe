"""Fuel indices (2.1) and the price of a fuel mix (4.4.9.2.3(3))."""

# mypy: disable-error-code="return-value, operator, misc, arg-type"
from collections.abc import Callable, Mapping
from fractions import Fraction
from inspect import Parameter as Argument
from inspect import Signature, signature
from typing import Any

from protocols.formula import Number, Quantity, Series, formula, symbols
from protocols.parameters import ALWAYS, Parameter
from protocols.refusals import Refused

ZERO = Fraction(0)
INDICES = ("FIP", "FOP", "CFIP")
HEAT_CONTENT = Parameter("COAL_BTU_PER_LB", "Heat content of the index coal", "2.1", "Btu/lb", {ALWAYS: 8400})

symbols(
    COAL_PRICE=("Price of Powder River Basin coal", "$/ton"),
    RAIL_PRICE=("Price of rail transport to ERCOT", "$/ton"),
    SFP=("Solid Fuel Price", "$/MMBtu"),
    SFP_PCT=("Share of other solid fuel in the fuel mix", "%"),
    FIPRr=("Fuel Index Price for the Resource", "$/MMBtu"),
    INDEX_PRICES=("Each index that has a price", "$/MMBtu"),
)


@formula("Coal Fuel Index Price", section="2.1", unit="$/MMBtu")
def CFIP(COAL_PRICE: Number, COAL_BTU_PER_LB: Number, RAIL_PRICE: Number = ZERO) -> Number:
    return (COAL_PRICE + RAIL_PRICE) / (COAL_BTU_PER_LB * 2000) * 1000000


@formula("Index price of the fuel mix", section="4.4.9.2.3", unit="$/MMBtu", variant="stated mix")
def FUEL_PRICE(
    FIP: Number = ZERO,
    FIP_PCT: Number = ZERO,
    FOP: Number = ZERO,
    FOP_PCT: Number = ZERO,
    CFIP: Number = ZERO,
    CFIP_PCT: Number = ZERO,
    SFP: Number = ZERO,
    SFP_PCT: Number = ZERO,
) -> Number:
    return (FIP_PCT * FIP + FOP_PCT * FOP + CFIP_PCT * CFIP + SFP_PCT * SFP) / 100


@formula("Index price of the fuel mix", section="4.4.9.2.3", unit="$/MMBtu", name="FUEL_PRICE", variant="no mix stated")
def LOWEST_FUEL_PRICE(INDEX_PRICES: Series) -> Number:
    return min(INDEX_PRICES)


def fuel_price(known: Mapping[str, Any], burns: tuple[str, ...] = (*INDICES, "SFP")) -> Quantity:
    """`known` holds indices and their `_PCT` shares by name; None is unknown. Only `burns` count in a stated mix."""
    shares = {index: known.get(f"{index}_PCT") or 0 for index in (*INDICES, "SFP")}
    if min(shares.values()) < 0 or sum(shares.values()) > 100:
        raise Refused("The shares of the fuel mix must not be negative, or add up to more than 100%.")
    if not any(shares.values()):
        if not (prices := [known[index] for index in INDICES if known.get(index) is not None]):
            raise Refused("There is no FIP, FOP or CFIP.")
        return LOWEST_FUEL_PRICE(INDEX_PRICES=prices)
    mix: dict[str, Any] = {}
    for index, share in shares.items():
        counts = share and index in burns
        if counts and known.get(index) is None:
            raise Refused(f"There is no {index}, and the fuel mix needs it.")
        mix |= {index: known[index] if counts else 0, f"{index}_PCT": share if counts else 0}
    return FUEL_PRICE(**mix)


def takes_indices(function: Callable[..., Any]) -> Callable[..., Any]:
    """Give a formula each index and its share as variables. Those that it does not name reach its `**indices`."""
    own = {name: each for name, each in signature(function).parameters.items() if name != "indices"}
    added = [
        Argument(name, Argument.KEYWORD_ONLY, default=default, annotation=Number)
        for index in INDICES
        for name, default in ((index, None), (f"{index}_PCT", ZERO))
        if name not in own
    ]
    function.__signature__ = Signature([*own.values(), *added])  # type: ignore[attr-defined]
    return function
