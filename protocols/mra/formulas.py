"""The formulas of MRA measurement (3.14.4.6.4-5) and settlement (6.6.6.7-11)."""

# The bodies are shown to users, so they mix plain integers with fractions, which mypy cannot type.
# mypy: disable-error-code="return-value, operator, misc, arg-type"
from protocols.exact import rounded
from protocols.formula import Number, Series, formula, symbols
from protocols.parameters import ALWAYS, Parameter
from protocols.traces import each

AVAILABILITY, PERFORMANCE = "3.14.4.6.4", "3.14.4.6.5"
GR, OG, DR = "Generation Resource", "Other Generation", "Demand Response"
METERED = "Demand Response and Other Generation"

LOAD_FLOOR = Parameter(
    "MRA_LOAD_FLOOR", "Share of capacity that load must exceed to be available", AVAILABILITY, "", {ALWAYS: "0.95"}
)
PASS_MARK = Parameter("MRA_PASS_MARK", "Lowest passing performance factor", PERFORMANCE, "", {ALWAYS: "0.95"})
FULL_PAY = Parameter(
    "MRA_FULL_PAY", "Share of Target Availability that earns full pay", "6.6.6.7", "", {ALWAYS: "0.95"}
)
SQUARED_BELOW = Parameter(
    "MRA_SQUARED_BELOW",
    "Share of Target Availability below which the factor is squared",
    "6.6.6.7",
    "",
    {ALWAYS: "0.85"},
)
MISCONDUCT_FEE = Parameter("MRA_MISCONDUCT_FEE", "Charge for a day of MRA misconduct", "6.6.6.11", "$", {ALWAYS: 10000})

symbols(
    MRASBPR=("Standby price", "$/MW per hour"),
    MRACCAP=("Contracted capacity", "MW"),
    SOC=("State of charge at the start of the block", "MWh"),
    BLOCK_HOURS=("Hours in the block", "hours"),
    MRATCAP=("Tested capacity", "MW"),
    MRATCAPA=("Tested capacity adjustment", "MW"),
    MRATA=("Target Availability, as a fraction", ""),
    MH=("Contracted hours in the month", "hours"),
    MRAMCAPEX=("Contributed capital for the month", "$"),
    EDPRICE=("Event deployment price", "$"),
    FIP=("Fuel Index Price", "$/MMBtu"),
    MRACEFA=("Estimated fuel adder", "$/MMBtu"),
    MRAPSUFQ=("Proxy startup fuel", "MMBtu"),
    MRAFLAG=("Followed the instruction", ""),
    MRAH=("Instructed hours on the event's day", "hours"),
    VPRICE=("Variable price", "$/MWh"),
    MRAPHR=("Proxy heat rate", "MMBtu/MWh"),
    RTMG=("Metered generation", "MWh"),
    RTSPP=("Real-Time Settlement Point Price", "$/MWh"),
    EMREAMT=("Emergency energy amount", "$"),
    VSSVARAMT=("Voltage support VAr amount", "$"),
    VSSEAMT=("Voltage support energy amount", "$"),
    MRAUMFLAG=("Unexcused misconduct on the day", ""),
    MRACH=("Contracted Hours in the day", "hours"),
    INSTRUCTED=("The hour has a deployment instruction", ""),
    CBegT=("Minute of the interval at which the deployment period begins", "minutes"),
    CEndT=("Minute of the interval at which the deployment period ends", "minutes"),
    Effective_Base_MW=("Effective baseline, or export of Other Generation", "MW"),
    Effective_Actual_MW=("Effective metered load", "MW"),
    SHIFT_FACTOR=("Shift Factor", ""),
    SITE_MW=("The site's part of the capacity", "MW"),
    PLANNED_MW=("Availability Plan", "MW"),
    TELEMETRY_AVAILABLE=("Telemetry shows the Resource available", ""),
    SITES=("Sites that count on the day", ""),
    SITES_AT_ZERO=("Sites with a reading of exactly zero", ""),
    AVAILABLE_INTERVALS=("Available intervals", ""),
    COUNTED_INTERVALS=("Contracted intervals that are not left out", ""),
)


@formula("Effective contracted capacity", section=PERFORMANCE, unit="MW")
def Effective_Contracted_Capacity_MW(SHIFT_FACTOR: Series, SITE_MW: Series) -> Number:
    return sum(-shift * mw for shift, mw in each(SHIFT_FACTOR, SITE_MW))


@formula("Share of the interval inside the deployment period", section=PERFORMANCE, unit="")
def IntFrac(CBegT: Number, CEndT: Number) -> Number:
    return (CEndT - CBegT) / 15


@formula("Interval performance factor", section=PERFORMANCE, unit="")
def MRAIPF(
    Effective_Base_MW: Number, Effective_Actual_MW: Number, IntFrac: Number, Effective_Contracted_Capacity_MW: Number
) -> Number:
    return max(min((Effective_Base_MW - Effective_Actual_MW) / (IntFrac * Effective_Contracted_Capacity_MW), 1), 0)


@formula("The event's mean performance, unrounded", section=PERFORMANCE, unit="")
def EVENT_MEAN(MRAIPF: Series, IntFrac: Series) -> Number:
    return sum(f * w for f, w in each(MRAIPF, IntFrac)) / sum(w for f, w in each(MRAIPF, IntFrac))


@formula("The event's performance factor", section=PERFORMANCE, unit="")
def EVENT_FACTOR(EVENT_MEAN: Number) -> Number:
    return rounded(EVENT_MEAN, 3)


@formula("Multiplier that squares a failed event's factor", section=PERFORMANCE, unit="")
def SQUARING(EVENT_FACTOR: Number, EVENT_MEAN: Number, MRA_PASS_MARK: Number) -> Number:
    if EVENT_FACTOR >= MRA_PASS_MARK or EVENT_MEAN == 0:
        return 1
    return EVENT_FACTOR**2 / EVENT_MEAN


@formula("Interval performance factor", section=PERFORMANCE, unit="", name="MRAIPF", variant="adjusted")
def MRAIPF_ADJUSTED(MRAIPF: Number, SQUARING: Number) -> Number:
    return MRAIPF * SQUARING


@formula("Event performance reduction factor", section=PERFORMANCE, unit="")
def MRAEPRF(MRAIPF: Series, IntFrac: Series) -> Number:
    return rounded(sum(f * w for f, w in each(MRAIPF, IntFrac)) / sum(w for f, w in each(MRAIPF, IntFrac)), 3)


@formula("Available in the interval", section=AVAILABILITY, unit="", name="MRA_AVAILABLE", variant=DR)
def AVAILABLE_DR(
    PLANNED_MW: Number, Effective_Actual_MW: Number, Effective_Contracted_Capacity_MW: Number, MRA_LOAD_FLOOR: Number
) -> Number:
    return 1 if PLANNED_MW > 0 and Effective_Actual_MW > MRA_LOAD_FLOOR * Effective_Contracted_Capacity_MW else 0


@formula("Available in the interval", section=AVAILABILITY, unit="", name="MRA_AVAILABLE", variant=OG)
def AVAILABLE_OG(PLANNED_MW: Number, SITES_AT_ZERO: Number, SITES: Number) -> Number:
    return 1 if PLANNED_MW > 0 and SITES_AT_ZERO == SITES else 0


@formula("Available hours", section="6.6.6.7", unit="hours")
def MRAMAH(PLANNED_MW: Number, TELEMETRY_AVAILABLE: Number) -> Number:
    return 1 if PLANNED_MW > 0 and TELEMETRY_AVAILABLE else 0


@formula("Monthly availability factor", section="6.6.6.7", unit="", name="MRACMAF", variant=GR)
def MRACMAF_GR(MRAMAH: Series, MH: Number) -> Number:
    return sum(MRAMAH) / MH if MH else 1


@formula("Monthly availability factor", section=AVAILABILITY, unit="", name="MRACMAF", variant=METERED)
def MRACMAF_METERED(AVAILABLE_INTERVALS: Number, COUNTED_INTERVALS: Number) -> Number:
    return AVAILABLE_INTERVALS / COUNTED_INTERVALS if COUNTED_INTERVALS else 1


@formula("Availability reduction factor", section="6.6.6.7", unit="")
def MRAARF(MRACMAF: Number, MRATA: Number, MRA_FULL_PAY: Number, MRA_SQUARED_BELOW: Number) -> Number:
    if MRACMAF >= MRA_FULL_PAY * MRATA:
        return 1
    if MRACMAF >= MRA_SQUARED_BELOW * MRATA:
        return MRACMAF
    return MRACMAF**2


@formula("Capacity reduction factor", section="6.6.6.7", unit="")
def MRAGRCRF(MRATCAP: Number, MRATCAPA: Number, MRACCAP: Number) -> Number:
    return min(1, (MRATCAP + MRATCAPA) / MRACCAP)


@formula("MRA standby payment", section="6.6.6.7", unit="$", name="MRASBAMT", variant=GR)
def MRASBAMT_GR(MRASBPR: Number, MRACCAP: Number, MRAGRCRF: Number, MRAARF: Number) -> Number:
    return -1 * MRASBPR * MRACCAP * MRAGRCRF * MRAARF


@formula("MRA standby payment", section="6.6.6.7", unit="$", name="MRASBAMT", variant=METERED)
def MRASBAMT_METERED(MRASBPR: Number, MRACCAP: Number, MRAEPRF: Number, MRAARF: Number) -> Number:
    return -1 * MRASBPR * MRACCAP * MRAEPRF * MRAARF


@formula("Share of the block that a battery's charge covers", section="6.6.6.7", unit="")
def BATTERY_FACTOR(SOC: Number, MRACCAP: Number, BLOCK_HOURS: Number) -> Number:
    return min(1, SOC / (MRACCAP * BLOCK_HOURS))


@formula("MRA standby payment", section="6.6.6.7", unit="$", name="MRASBAMT", variant=f"battery as a {GR}")
def MRASBAMT_GR_BATTERY(
    MRASBPR: Number, MRACCAP: Number, MRAGRCRF: Number, MRAARF: Number, BATTERY_FACTOR: Number
) -> Number:
    return -1 * MRASBPR * MRACCAP * MRAGRCRF * MRAARF * BATTERY_FACTOR


@formula("MRA standby payment", section="6.6.6.7", unit="$", name="MRASBAMT", variant=f"battery as {OG}")
def MRASBAMT_OG_BATTERY(
    MRASBPR: Number, MRACCAP: Number, MRAEPRF: Number, MRAARF: Number, BATTERY_FACTOR: Number
) -> Number:
    return -1 * MRASBPR * MRACCAP * MRAEPRF * MRAARF * BATTERY_FACTOR


@formula("MRA contributed capital payment", section="6.6.6.8", unit="$")
def MRACAPEXAMT(MRAMCAPEX: Number, MH: Number) -> Number:
    return -1 * MRAMCAPEX / MH


@formula("MRA deployment event payment", section="6.6.6.9", unit="$", name="MRADEAMT", variant=GR)
def MRADEAMT_GR(
    EDPRICE: Number, FIP: Number, MRACEFA: Number, MRAPSUFQ: Number, MRAFLAG: Number, MRAH: Number
) -> Number:
    return -1 * max(EDPRICE, (FIP + MRACEFA) * MRAPSUFQ) * MRAFLAG / MRAH


@formula("MRA deployment event payment", section="6.6.6.9", unit="$", name="MRADEAMT", variant=METERED)
def MRADEAMT_METERED(
    EDPRICE: Number, FIP: Number, MRACEFA: Number, MRAPSUFQ: Number, MRAEPRF: Number, MRAH: Number
) -> Number:
    return -1 * max(EDPRICE, (FIP + MRACEFA) * MRAPSUFQ) * MRAEPRF / MRAH


@formula("Real-Time energy revenue", section="6.6.6.10", unit="$")
def RESREV(RTMG: Number, RTSPP: Number) -> Number:
    return RTMG * RTSPP


@formula("Calculated variable payment of a Generation Resource", section="6.6.6.10", unit="$")
def MRAGRCVP(VPRICE: Number, FIP: Number, MRACEFA: Number, MRAPHR: Number, RTMG: Series, MRACCAP: Number) -> Number:
    return max(VPRICE, (FIP + MRACEFA) * MRAPHR) * sum(min(max(0, mwh), MRACCAP / 4) for mwh in RTMG)


@formula("Real-Time revenues of a Generation Resource", section="6.6.6.10", unit="$")
def MRARTREV(RESREV: Series, EMREAMT: Series, VSSVARAMT: Series, VSSEAMT: Series) -> Number:
    return sum(max(0, rev - (emre + var + vsse)) for rev, emre, var, vsse in each(RESREV, EMREAMT, VSSVARAMT, VSSEAMT))


@formula("Variable quantity", section="6.6.6.10", unit="MWh")
def RTVQ(MRAIPF: Number, MRACCAP: Number) -> Number:
    return MRAIPF * MRACCAP / 4


@formula("Calculated variable payment", section="6.6.6.10", unit="$")
def MRACVP(VPRICE: Number, FIP: Number, MRACEFA: Number, MRAPHR: Number, RTVQ: Series) -> Number:
    return max(VPRICE, (FIP + MRACEFA) * MRAPHR) * sum(RTVQ)


@formula("Calculated Real-Time revenues", section="6.6.6.10", unit="$")
def MRACRTREV(RTVQ: Series, MRACCAP: Number, RTSPP: Series) -> Number:
    return sum(max(0, min(mwh, MRACCAP / 4) * price) for mwh, price in each(RTVQ, RTSPP))


@formula("MRA variable payment", section="6.6.6.10", unit="$", name="MRAVAMT", variant=GR)
def MRAVAMT_GR(MRAGRCVP: Number, MRARTREV: Number, INSTRUCTED: bool = True) -> Number:
    if INSTRUCTED:
        return -1 * (MRAGRCVP - MRARTREV)
    return -1 * (min(MRAGRCVP, MRARTREV) - MRARTREV)


@formula("MRA variable payment", section="6.6.6.10", unit="$", name="MRAVAMT", variant=OG)
def MRAVAMT_OG(MRACVP: Number, MRACRTREV: Number, INSTRUCTED: bool = True) -> Number:
    if INSTRUCTED:
        return -1 * (MRACVP - MRACRTREV)
    return -1 * (min(MRACVP, MRACRTREV) - MRACRTREV)


@formula("MRA variable payment", section="6.6.6.10", unit="$", name="MRAVAMT", variant=DR)
def MRAVAMT_DR(VPRICE: Number, FIP: Number, MRACEFA: Number, MRAPHR: Number, RTVQ: Series) -> Number:
    return -1 * max(VPRICE, (FIP + MRACEFA) * MRAPHR) * sum(RTVQ)


@formula("MRA misconduct charge", section="6.6.6.11", unit="$")
def MRAUMAMT(MRAUMFLAG: Number, MRACH: Number, MRA_MISCONDUCT_FEE: Number) -> Number:
    return MRA_MISCONDUCT_FEE * MRAUMFLAG / MRACH
