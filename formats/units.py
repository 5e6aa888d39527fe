"""Units of energy, power and temperature, and exact conversion between them."""

import re
from decimal import Decimal

import polars as pl

from formats.frames import NUMBER

ENERGY = {"Wh": Decimal(1), "kWh": Decimal(10**3), "MWh": Decimal(10**6)}
POWER = {"W": Decimal(1), "kW": Decimal(10**3), "MW": Decimal(10**6)}
TEMPERATURE = ("F", "C")
_SPELLINGS = {unit.lower(): unit for unit in (*ENERGY, *POWER, *TEMPERATURE)}
_SPELLINGS |= {"fahrenheit": "F", "degf": "F", "celsius": "C", "degc": "C", "kwhs": "kWh"}
_SPELLINGS |= {"tmpf": "F", "tmpc": "C", "hourlydrybulbtempf": "F", "hourlydrybulbtempc": "C"}
_SPELT_OUT = re.compile(
    r"(?<![a-z])(?:(k|kilo|m|mega|g|giga)[\W_]*)?w(?:atts?)?"
    r"(?:[\W_]*(h|hrs?|hours?)(?![\s_]*(?:\d|end|begin)))?(?![a-z])"
)
"""As in "K Wh", "kW-hr" or "kilowatt hours", of which one word alone is another unit. "kW hour 1" is kW."""


def _joined(unit: re.Match[str]) -> str:
    return f"{(unit[1] or ' ')[0]}w{'h' if unit[2] else ''}"


def unit_in(heading: str) -> str:
    """The unit that a heading or column name holds. A rate such as $/MWh or W/m² holds none."""
    if re.search(r"[$¢]|/\s*[km]?wh?\b|\b[km]?w\s*/|(?<![a-z])(per|price|cost)(?![a-z])", heading.lower()):
        return ""
    apart = re.sub(r"(?i)(?<=[a-z]{3})(?=[km]wh?\b)", " ", heading).lower()
    words = re.findall(r"[a-z]+", _SPELT_OUT.sub(_joined, apart))
    return next((_SPELLINGS[word] for word in reversed(words) if word in _SPELLINGS), "")


def convertible(unit: str, target: str) -> bool:
    return bool(unit and target) and (unit in TEMPERATURE) == (target in TEMPERATURE)


def convert(value: pl.Expr, unit: str, target: str, minutes: int) -> pl.Expr:
    """Power is the mean over an interval of `minutes`."""
    if unit == target:
        return value
    if target == "F":
        return (value * 9 / 5 + 32).cast(NUMBER)
    if target == "C":
        return ((value - 32) * 5 / 9).cast(NUMBER)
    watt_hours = ENERGY | {name: size * minutes / 60 for name, size in POWER.items()}
    return (value * pl.lit(watt_hours[unit] / watt_hours[target], NUMBER)).cast(NUMBER)
