"""Resource categories, with their generic caps (4.4.9.2.3, 4.4.9.3.3) and standard O&M costs (5.6.1(6))."""

import re
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from protocols.exact import cents
from protocols.parameters import ALWAYS, Parameter
from protocols.refusals import Refused
from protocols.settlement.apart_tables import STARTS

Figure = int | str
GAS_AND_OIL, WITH_COAL = ("FIP", "FOP"), ("FIP", "FOP", "CFIP")
GENERIC, MAKE_WHOLE, STANDARD = "4.4.9.2.3", "4.4.9.3.3", "5.6.1(6)"

STANDARD_FACTOR = Parameter(
    "STANDARD_OM_FACTOR",
    "Share of the 2009 standard O&M costs that is paid",
    STANDARD,
    "",
    {ALWAYS: 1, date(2012, 1, 1): "0.9", date(2013, 1, 1): "0.8"},
)


@dataclass(frozen=True)
class Category:
    """With `burns`, the two energy caps are heat rates for those fuels. Otherwise they are prices."""

    code: str
    title: str
    startup: Parameter | None
    minimum_energy: Parameter | None
    make_whole: Parameter | None
    burns: tuple[str, ...]
    standard: str

    @property
    def combined_cycle(self) -> bool:
        return self.standard == "combined_cycle"


def _category(
    code: str, title: str, figures: tuple[Figure | None, ...], burns: tuple[str, ...] = (), standard: str = ""
) -> Category:
    unit = "MMBtu/MWh" if burns else "$/MWh"
    kinds = (
        ("RCGSC", "Generic startup cost", GENERIC, "$/MW" if code == "reciprocating" else "$"),
        ("RCGMEC", "Generic minimum-energy figure", GENERIC, unit),
        ("EOCCAP", "Make-whole figure", MAKE_WHOLE, unit),
    )
    startup, minimum_energy, make_whole = (
        None
        if value is None
        else Parameter(f"{name}_{code.upper()}", f"{what}: {title}", section, per, {ALWAYS: value})
        for (name, what, section, per), value in zip(kinds, figures, strict=True)
    )
    return Category(code, title, startup, minimum_energy, make_whole, burns, standard or code)


CATEGORIES = {
    each.code: each
    for each in (
        _category("nuclear", "Nuclear", (7200, None, 15), standard="baseload"),
        _category("coal", "Coal", (7200, "10.5", "10.5"), WITH_COAL, "baseload"),
        _category("lignite", "Lignite", (7200, "10.5", "10.5"), WITH_COAL, "baseload"),
        _category("hydro", "Hydro", (7200, 10, 10), standard="baseload"),
        _category("combined_cycle_gt_90", "Combined cycle over 90 MW", (6810, 8, 9), GAS_AND_OIL, "combined_cycle"),
        _category("combined_cycle_le_90", "Combined cycle up to 90 MW", (6810, 9, 10), GAS_AND_OIL, "combined_cycle"),
        _category("gas_steam_supercritical", "Gas steam, supercritical boiler", (4800, 14, "10.5"), GAS_AND_OIL),
        _category("gas_steam_reheat", "Gas steam, reheat boiler", (3000, "14.5", "11.5"), GAS_AND_OIL),
        _category("gas_steam_non_reheat", "Gas steam, non-reheat boiler", (2310, 16, "14.5"), GAS_AND_OIL),
        _category("simple_cycle_gt_90", "Simple cycle over 90 MW", (5000, 15, 14), GAS_AND_OIL),
        _category("simple_cycle_le_90", "Simple cycle up to 90 MW", (2300, 14, 15), GAS_AND_OIL),
        _category("reciprocating", "Reciprocating engines", (58, 16, 16), GAS_AND_OIL),
        _category("wind", "Wind", (0, 0, 0), standard="renewable"),
        _category("photovoltaic", "Photovoltaic", (0, 0, 0), standard="renewable"),
        _category("other", "Other", (0, 0, None)),
    )
}

_STANDARD_STARTS: dict[str, tuple[Figure, Figure, Figure]] = {
    "aeroderivative": (1000, 1000, 1000),
    "reciprocating": (58, 58, 58),
    "simple_cycle_le_90": (2300, 2300, 2300),
    "simple_cycle_gt_90": (5000, 5000, 5000),
    "combustion_turbine_lt_90": (2300, 2300, 2300),
    "combustion_turbine_ge_90": (5000, 5000, 5000),
    "steam_turbine": (3000, 2250, 1250),
    "gas_steam_non_reheat": (2310, "1732.50", "866.25"),
    "gas_steam_reheat": (3000, 2250, 1125),
    "gas_steam_supercritical": (4800, 3600, 1800),
    "baseload": (7200, 5400, 2700),
    "renewable": (0, 0, 0),
}
_STANDARD_VARIABLE = {
    **dict.fromkeys(("aeroderivative", "simple_cycle_le_90", "simple_cycle_gt_90"), "3.94"),
    **dict.fromkeys(("gas_steam_non_reheat", "gas_steam_reheat", "gas_steam_supercritical"), "7.08"),
    **{"reciprocating": "5.09", "combined_cycle": "3.19", "baseload": "5.02", "renewable": "5.50"},
}


def _code(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().lower())


def category_named(text: str) -> Category:
    if _code(text) not in CATEGORIES:
        raise Refused(f"CATEGORY {text!r} is none of {', '.join(CATEGORIES)}.")
    return CATEGORIES[_code(text)]


def _standard_row(text: str, table: dict) -> str:
    row = CATEGORIES[_code(text)].standard if _code(text) in CATEGORIES else _code(text)
    if row not in table:
        raise Refused(f"There is no such standard O&M cost for {text!r}. The table has {', '.join(table)}.")
    return row


def standard_startup(category: str, start: str, factor: Fraction, rating_mw: Fraction | None = None) -> Fraction:
    """The published tables are the 2009 figures times the factor, to the cent."""
    row = _standard_row(category, _STANDARD_STARTS)
    if _code(start) not in STARTS:
        raise Refused(f"START is one of {', '.join(STARTS)}.")
    if row == "reciprocating" and rating_mw is None:
        raise Refused("Reciprocating engines need RATING_MW.")
    figure = Fraction(cents(Fraction(_STANDARD_STARTS[row][STARTS.index(_code(start))]) * factor))
    return figure * rating_mw if row == "reciprocating" and rating_mw is not None else figure


def standard_variable(category: str, factor: Fraction) -> Fraction:
    return Fraction(cents(Fraction(_STANDARD_VARIABLE[_standard_row(category, _STANDARD_VARIABLE)]) * factor))
