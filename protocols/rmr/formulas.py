"""The formulas of RMR settlement (6.6.6.1-4)."""

# The bodies are shown to users, so they mix plain integers with fractions, which mypy cannot type.
# mypy: disable-error-code="return-value, operator, misc, arg-type"
from fractions import Fraction

from protocols.formula import Number, Series, formula, symbols
from protocols.parameters import ALWAYS, Parameter
from protocols.traces import each

ZERO = Fraction(0)
INCENTIVE = Parameter("RMRIF", "Incentive Factor", "6.6.6.1", "", {ALWAYS: "0.10"})
WINDOW = Parameter("RMR_WINDOW", "Length of the rolling availability window", "6.6.6.1", "hours", {ALWAYS: 4380})
MISCONDUCT_FEE = Parameter("RMR_MISCONDUCT_FEE", "Charge for a day of RMR misconduct", "6.6.6.4", "$", {ALWAYS: 10000})

symbols(
    RMRMNFNCC=("Actual non-fuel, non-capital cost of the month", "$"),
    RMRMNFCC=("Actual cost of the month that earns no incentive", "$"),
    RMRCCAP=("Contracted capacity", "MW"),
    RMRTCAP=("Tested capacity", "MW"),
    RMRTCAPA=("Tested capacity adjustment", "MW"),
    RMRTA=("Target Availability, as a fraction", ""),
    RMRAFLAG=("Available in the COP", ""),
    HSL=("High Sustained Limit", "MW"),
    CONTRACTED_MWH=("Contracted capacity, summed over the hours", "MWh"),
    FOP=("Fuel Oil Price", "$/MMBtu"),
    CFIP=("Coal Fuel Index Price", "$/MMBtu"),
    FIP_PCT=("Share of gas in the fuel mix", "%"),
    FOP_PCT=("Share of oil in the fuel mix", "%"),
    CFIP_PCT=("Share of coal in the fuel mix", "%"),
    RMRCEFA=("Estimated fuel adder", "$/MMBtu"),
    RMRSUFQ=("Estimated startup fuel", "MMBtu"),
    RMRH=("Instructed hours in the day", "hours"),
    RMRALLOCFLAG=("The hour carries a share of an eligible start", ""),
    IO_A=("Input/output curve, constant term", "MMBtu/h"),
    IO_B=("Input/output curve, linear term", ""),
    IO_C=("Input/output curve, square term", ""),
    IO_D=("Input/output curve, cubic term", ""),
    RMRMFCOST=("Actual fuel cost of the month", "$"),
    RUCMWAMT=("RUC Make-Whole Payment", "$"),
    RUCCBAMT=("RUC Clawback Charge", "$"),
    RUCDCAMT=("RUC Decommitment Payment", "$"),
    RMRNPFLAG=("Unexcused misconduct on the day", ""),
)


@formula("Available capacity, summed over the hours", section="6.6.6.1", unit="MWh")
def AVAILABLE_MWH(RMRAFLAG: Number, HSL: Number) -> Number:
    return RMRAFLAG * HSL


@formula("Rolling equivalent availability factor", section="6.6.6.1", unit="", name="RMRHREAF", variant="from sums")
def RMRHREAF(AVAILABLE_MWH: Number, CONTRACTED_MWH: Number) -> Number:
    return min(1, AVAILABLE_MWH / CONTRACTED_MWH)


@formula("Rolling equivalent availability factor", section="6.6.6.1", unit="", name="RMRHREAF", variant="from hours")
def RMRHREAF_BY_HOUR(RMRAFLAG: Series, HSL: Series, RMRCCAP: Series) -> Number:
    hours = list(each(RMRAFLAG, HSL, RMRCCAP))
    return min(1, sum(flag * hsl for flag, hsl, mw in hours) / sum(mw for flag, hsl, mw in hours))


@formula("Availability reduction factor", section="6.6.6.1", unit="")
def RMRARF(RMRHREAF: Number, RMRTA: Number) -> Number:
    if RMRHREAF >= RMRTA:
        return 1
    return max(0, 1 - (RMRTA - RMRHREAF) * 2)


@formula("Capacity reduction factor", section="6.6.6.1", unit="")
def RMRCRF(RMRTCAP: Number, RMRTCAPA: Number, RMRCCAP: Number) -> Number:
    if RMRTCAPA + RMRTCAP >= RMRCCAP:
        return 1
    return max(0, 1 - 2 * (RMRCCAP - RMRTCAP) / RMRCCAP)


@formula("Standby price", section="6.6.6.1", unit="$ per hour")
def RMRSBPR(RMRMNFNCC: Number, RMRIF: Number, RMRCRF: Number, RMRARF: Number, RMRMNFCC: Number, MH: Number) -> Number:
    return (RMRMNFNCC * (1 + RMRIF * RMRCRF * RMRARF) + RMRMNFCC) / MH


@formula("RMR standby payment", section="6.6.6.1", unit="$")
def RMRSBAMT(RMRSBPR: Number) -> Number:
    return -1 * RMRSBPR


@formula("Fuel price with the adder", section="6.6.6.2", unit="$/MMBtu")
def RMR_FUEL_PRICE(
    FIP: Number, FIP_PCT: Number, FOP: Number, FOP_PCT: Number, CFIP: Number, CFIP_PCT: Number, RMRCEFA: Number
) -> Number:
    return (CFIP_PCT * CFIP + FIP_PCT * FIP + FOP_PCT * FOP) / 100 + RMRCEFA


@formula("Heat rate", section="6.6.6.2", unit="MMBtu/MWh")
def RMRHR(IO_A: Number, IO_B: Number, IO_C: Number, IO_D: Number, RTMG: Number) -> Number:
    mw = 4 * RTMG
    return (IO_A + IO_B * mw + IO_C * mw**2 + IO_D * mw**3) / mw if mw > 0 else 0


@formula("RMR energy payment", section="6.6.6.2", unit="$")
def RMREAMT(
    RMR_FUEL_PRICE: Number,
    RMRSUFQ: Number,
    RMRH: Number,
    RMRALLOCFLAG: Number,
    RMRHR: Series,
    RMRVCC: Number,
    RTMG: Series,
) -> Number:
    start = RMR_FUEL_PRICE * RMRSUFQ / RMRH * RMRALLOCFLAG if RMRALLOCFLAG else 0
    return -1 * (start + sum((RMR_FUEL_PRICE * rate + RMRVCC) * max(0, mwh) for rate, mwh in each(RMRHR, RTMG)))


@formula("Variable cost component", section="6.6.6.2", unit="$/MWh")
def RMRVCC(RMRMFCOST: Number, RMREAMT: Series, RTMG: Series) -> Number:
    return (RMRMFCOST + sum(RMREAMT)) / sum(max(0, mwh) for mwh in RTMG)


@formula("Hourly share of the fuel difference in a month without generation", section="6.6.6.2", unit="$")
def RMR_FUEL_SPREAD(RMRMFCOST: Number, RMREAMT: Series, MH: Number) -> Number:
    return (RMRMFCOST + sum(RMREAMT)) / MH


@formula("RMR energy payment", section="6.6.6.2", unit="$", name="RMREAMT", variant="month without generation")
def RMREAMT_SPREAD(RMREAMT: Number, RMR_FUEL_SPREAD: Number) -> Number:
    return RMREAMT - RMR_FUEL_SPREAD


@formula("RMR adjustment charge", section="6.6.6.3", unit="$")
def RMRAAMT(
    RESREV: Series,
    EMREAMT: Series,
    VSSEAMT: Series,
    VSSVARAMT: Series,
    RUCMWAMT: Number,
    RUCCBAMT: Number = ZERO,
    RUCDCAMT: Number = ZERO,
) -> Number:
    return -1 * (-sum(RESREV) + sum(EMREAMT) + RUCMWAMT + RUCCBAMT + RUCDCAMT + sum(VSSEAMT) + sum(VSSVARAMT))


@formula("RMR misconduct charge", section="6.6.6.4", unit="$")
def RMRNPAMT(RMRNPFLAG: Number, RMR_MISCONDUCT_FEE: Number) -> Number:
    return RMR_MISCONDUCT_FEE * RMRNPFLAG
