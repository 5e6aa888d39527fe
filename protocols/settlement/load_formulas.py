"""The formulas that charge the cost to load (6.6.6.5, 6.6.6.12)."""

# mypy: disable-error-code="return-value"
from protocols.columns import not_below_zero
from protocols.formula import Number, Series, formula, symbols

FROM_THE_NET = "with the market totals added up"

symbols(
    RTAML=("The QSE's load", "MWh"),
    RTAMLTOT=("All QSEs' load, negative loads as zero", "MWh"),
    H=("Hours in the day", "hours"),
    OWN_HOURLY=("Hourly amounts of the QSE's own resources", "$"),
    OWN_DAILY=("Daily amounts of the QSE's own resources", "$"),
    OTHERS_HOURLY=("Hourly amounts of all other QSEs' resources", "$"),
    OTHERS_DAILY=("Daily amounts of all other QSEs' resources", "$"),
    DAY_TOTAL=("One charge type's amounts for the day", "$"),
)


@formula("Hourly Load Ratio Share", section="6.6.2.4", unit="")
def HLRS(RTAML: Number, RTAMLTOT: Number) -> Number:
    return not_below_zero(RTAML) / RTAMLTOT


@formula("MRA service charge to load", section="6.6.6.12", unit="$")
def LAMRAAMT(
    MRASBAMTTOT: Number,
    MRACAPEXAMTTOT: Number,
    MRADEAMTTOT: Number,
    MRAVAMTTOT: Number,
    MRAUMAMTTOT: Number,
    HLRS: Number,
) -> Number:
    return -1 * (MRASBAMTTOT + MRACAPEXAMTTOT + MRADEAMTTOT + MRAVAMTTOT + MRAUMAMTTOT) * HLRS


@formula("RMR service charge to load", section="6.6.6.5", unit="$")
def LARMRAMT(
    RMRSBAMTTOT: Number, RMREAMTTOT: Number, RMRAAMTTOT: Number, RMRNPAMTTOT: Number, H: Number, HLRS: Number
) -> Number:
    return -1 * (RMRSBAMTTOT + RMREAMTTOT + RMRAAMTTOT + RMRNPAMTTOT / H) * HLRS


@formula("The service's net amount for the hour, market total", section="6.6.6", unit="$")
def MARKET_NET(OWN_HOURLY: Series, OTHERS_HOURLY: Number, OWN_DAILY: Series, OTHERS_DAILY: Number, H: Number) -> Number:
    return sum(OWN_HOURLY) + OTHERS_HOURLY + (sum(OWN_DAILY) + OTHERS_DAILY) / H


@formula("MRA service charge to load", section="6.6.6.12", unit="$", name="LAMRAAMT", variant=FROM_THE_NET)
def LAMRAAMT_SLICE(MARKET_NET: Number, HLRS: Number) -> Number:
    return -1 * MARKET_NET * HLRS


@formula("RMR service charge to load", section="6.6.6.5", unit="$", name="LARMRAMT", variant=FROM_THE_NET)
def LARMRAMT_SLICE(MARKET_NET: Number, HLRS: Number) -> Number:
    return -1 * MARKET_NET * HLRS


@formula("Rounding remainder", section="6.6.6", unit="$")
def ROUNDING(DAY_TOTAL: Series) -> Number:
    return -1 * sum(DAY_TOTAL)
