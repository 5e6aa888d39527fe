"""The formulas of Ancillary Service imbalance (6.7.5). Each is for one QSE and one 15-minute interval."""

# mypy: disable-error-code="return-value, operator, misc, arg-type"
from datetime import date
from fractions import Fraction

from protocols.formula import Number, Series, formula, symbols
from protocols.parameters import ALWAYS, Parameter
from protocols.traces import each

SECTION = "6.7.5"
ZERO = Fraction(0)
APPLIES = Parameter("AS_IMBALANCE", "Imbalance is settled", SECTION, "", {ALWAYS: 1, date(2025, 12, 5): 0})
EXCLUDES_IRR = Parameter(
    "AS_EXCLUDES_IRR", "Intermittent Resources other than wind are left out", SECTION, "", {ALWAYS: 1}
)
LSL_SHARE = Parameter("AS_LSL_SHARE", "Share of LSL below which a Resource is left out", SECTION, "", {ALWAYS: "0.95"})
RRS_MULTIPLE = Parameter("AS_RRS_MULTIPLE", "Most load capacity for each MW of RRS", SECTION, "", {ALWAYS: "1.5"})

symbols(
    y=("Number of the SCED interval, from 1", ""),
    RDF=("Reserve Discount Factor", ""),
    TLMP=("Length of the SCED interval", "seconds"),
    TLMP_TOTAL=("Length of all the SCED intervals", "seconds"),
    RTORPA=("On-line reserve price adder", "$/MWh"),
    RTOFFPA=("Off-line reserve price adder", "$/MWh"),
    RTORDPA=("Reliability deployment price adder", "$/MWh"),
    RTOLHSLR=("Telemetered HSL over the interval", "MWh"),
    AS_EXCLUDED=("The Resource is left out", ""),
    DEVIATION_EXEMPT=("Exempt from the Base Point Deviation Charge", ""),
    UGEN=("Under-generation", "MWh"),
    RTASRESP=("Ancillary Service Supply Responsibility", "MW"),
    RTCLRNPCR=("Consumption of a Controllable Load Resource", "MWh"),
    RTCLRLPCR=("Low Power Consumption of a Controllable Load Resource", "MWh"),
    RTCLRNSR=("Non-Spin schedule of a Controllable Load Resource", "MWh"),
    RTCLRREGR=("Reg-Up schedule of a Controllable Load Resource", "MWh"),
    RTCLRNSRESPR=("Non-Spin responsibility of a Controllable Load Resource", "MWh"),
    RTNCLRNPCR=("Consumption of another Load Resource", "MWh"),
    RTNCLRLPCR=("Low Power Consumption of another Load Resource", "MWh"),
    RTNCLRRRSR=("Responsive Reserve of another Load Resource", "MWh"),
    RTASOFFR=("Ancillary Service schedule of an off-line Resource", "MWh"),
    RTRUCASA=("Ancillary Service award of a RUC Resource", "MW"),
    HRRADJ=("Responsive Reserve responsibility in the last COP", "MW"),
    HRUADJ=("Reg-Up responsibility in the last COP", "MW"),
    HNSADJ=("Non-Spin responsibility in the last COP", "MW"),
    RTCST30HSL=("HSL that can start from cold in 30 minutes", "MWh"),
    RTOFFNSHSL=("HSL with an off-line Non-Spin schedule", "MWh"),
    PRC=("Physical Responsive Capability", "MW"),
    EEA1_PRC=("Capability at which Energy Emergency Alert Level 1 begins", "MW"),
)


def member(series: Series, number: Number) -> Number:
    if number not in range(1, len(series) + 1):
        raise ValueError(f"y must be a whole number from 1 to {len(series)}")
    return series[int(number) - 1]


def weighted(seconds: Series, values: Series) -> Number:
    """The mean of `values` over SCED intervals of those lengths."""
    runs = list(each(seconds, values))
    return sum(length * value for length, value in runs) / sum(length for length, _ in runs)


@formula("System-wide discount factor", section=SECTION, unit="")
def SYS_GEN_DISCFACTOR(RDF: Series) -> Number:
    return sum(RDF) / len(RDF)


@formula("Weight of the SCED interval", section=SECTION, unit="")
def RNWF(TLMP: Number, TLMP_TOTAL: Number) -> Number:
    return TLMP / TLMP_TOTAL


@formula("Weight of the SCED interval", section=SECTION, unit="", name="RNWF", variant="of the y-th of a series")
def RNWF_OF_SERIES(TLMP: Series, y: Number) -> Number:
    return member(TLMP, y) / sum(TLMP)


@formula("Price of on-line reserves", section=SECTION, unit="$/MWh")
def RTRSVPOR(RNWF: Series, RTORPA: Series) -> Number:
    return sum(weight * adder for weight, adder in each(RNWF, RTORPA))


@formula("Price of on-line reserves", section=SECTION, unit="$/MWh", name="RTRSVPOR", variant="from durations")
def RTRSVPOR_BY_SECONDS(TLMP: Series, RTORPA: Series) -> Number:
    return weighted(TLMP, RTORPA)


@formula("Price of off-line reserves", section=SECTION, unit="$/MWh")
def RTRSVPOFF(RNWF: Series, RTOFFPA: Series) -> Number:
    return sum(weight * adder for weight, adder in each(RNWF, RTOFFPA))


@formula("Price of off-line reserves", section=SECTION, unit="$/MWh", name="RTRSVPOFF", variant="from durations")
def RTRSVPOFF_BY_SECONDS(TLMP: Series, RTOFFPA: Series) -> Number:
    return weighted(TLMP, RTOFFPA)


@formula("Reliability deployment price", section=SECTION, unit="$/MWh")
def RTRDP(RNWF: Series, RTORDPA: Series) -> Number:
    return sum(weight * adder for weight, adder in each(RNWF, RTORDPA))


@formula("Reliability deployment price", section=SECTION, unit="$/MWh", name="RTRDP", variant="from durations")
def RTRDP_BY_SECONDS(TLMP: Series, RTORDPA: Series) -> Number:
    return weighted(TLMP, RTORDPA)


@formula("On-line HSL that counts", section=SECTION, unit="MWh")
def RTOLHSLRA(RTOLHSLR: Number, AS_EXCLUDED: Number = ZERO) -> Number:
    return 0 if AS_EXCLUDED else RTOLHSLR


@formula("Metered generation that counts", section=SECTION, unit="MWh")
def RTMGA(RTMG: Number, RTOLHSLRA: Number, AS_EXCLUDED: Number = ZERO) -> Number:
    return 0 if AS_EXCLUDED else min(RTMG, RTOLHSLRA)


@formula("Under-generation that counts", section=SECTION, unit="MWh")
def UGENA(UGEN: Number, AS_EXCLUDED: Number = ZERO, DEVIATION_EXEMPT: Number = ZERO) -> Number:
    return 0 if AS_EXCLUDED or DEVIATION_EXEMPT else max(0, UGEN)


@formula("On-line HSL", section=SECTION, unit="MWh")
def RTOLHSL(SYS_GEN_DISCFACTOR: Number, RTOLHSLRA: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTOLHSLRA)


@formula("Metered generation of the QSE", section=SECTION, unit="MWh")
def RTMGQ(SYS_GEN_DISCFACTOR: Number, RTMGA: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTMGA)


@formula("Metered generation of the QSE", section=SECTION, unit="MWh", name="RTMGQ", variant="limited to each HSL")
def RTMGQ_LIMITED(SYS_GEN_DISCFACTOR: Number, RTMGA: Series, RTOLHSLRA: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(min(mwh, hsl) for mwh, hsl in each(RTMGA, RTOLHSLRA))


@formula("Consumption of Controllable Load Resources", section=SECTION, unit="MWh")
def RTCLRNPC(SYS_GEN_DISCFACTOR: Number, RTCLRNPCR: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTCLRNPCR)


@formula("Low Power Consumption of Controllable Load Resources", section=SECTION, unit="MWh")
def RTCLRLPC(SYS_GEN_DISCFACTOR: Number, RTCLRLPCR: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTCLRLPCR)


@formula("Non-Spin schedule of Controllable Load Resources", section=SECTION, unit="MWh")
def RTCLRNS(SYS_GEN_DISCFACTOR: Number, RTCLRNSR: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTCLRNSR)


@formula("Reg-Up schedule of Controllable Load Resources", section=SECTION, unit="MWh")
def RTCLRREG(SYS_GEN_DISCFACTOR: Number, RTCLRREGR: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTCLRREGR)


@formula("Non-Spin responsibility of Controllable Load Resources", section=SECTION, unit="MWh")
def RTCLRNSRESP(SYS_GEN_DISCFACTOR: Number, RTCLRNSRESPR: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTCLRNSRESPR)


@formula("Consumption of other Load Resources", section=SECTION, unit="MWh")
def RTNCLRNPC(SYS_GEN_DISCFACTOR: Number, RTNCLRNPCR: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTNCLRNPCR)


@formula("Low Power Consumption of other Load Resources", section=SECTION, unit="MWh")
def RTNCLRLPC(SYS_GEN_DISCFACTOR: Number, RTNCLRLPCR: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTNCLRLPCR)


@formula("Responsive Reserve of other Load Resources", section=SECTION, unit="MWh")
def RTNCLRRRS(SYS_GEN_DISCFACTOR: Number, RTNCLRRRSR: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTNCLRRRSR)


@formula("Ancillary Service schedule of off-line Resources", section=SECTION, unit="MWh")
def RTASOFF(SYS_GEN_DISCFACTOR: Number, RTASOFFR: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTASOFFR)


@formula("Capacity of Controllable Load Resources", section=SECTION, unit="MWh")
def RTCLRCAP(RTCLRNPC: Number, RTCLRLPC: Number, RTCLRNS: Number, RTCLRREG: Number) -> Number:
    return RTCLRNPC - RTCLRLPC - RTCLRNS + RTCLRREG


@formula("Capacity of other Load Resources", section=SECTION, unit="MWh")
def RTNCLRCAP(RTNCLRNPC: Number, RTNCLRLPC: Number, RTNCLRRRS: Number, AS_RRS_MULTIPLE: Number) -> Number:
    return min(max(RTNCLRNPC - RTNCLRLPC, 0), RTNCLRRRS * AS_RRS_MULTIPLE)


@formula("On-line reserve capacity", section=SECTION, unit="MWh")
def RTOLCAP(
    RTOLHSL: Number, RTMGQ: Number, SYS_GEN_DISCFACTOR: Number, UGENA: Series, RTCLRCAP: Number, RTNCLRCAP: Number
) -> Number:
    return RTOLHSL - RTMGQ - SYS_GEN_DISCFACTOR * sum(UGENA) + RTCLRCAP + RTNCLRCAP


@formula("Responsibility of RUC Resources that did not opt out", section=SECTION, unit="MWh")
def RTRUCNBBRESP(SYS_GEN_DISCFACTOR: Number, RTRUCASA: Series) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTRUCASA) / 4


@formula("Responsibility of RMR units and instructed MRAs", section=SECTION, unit="MWh")
def RTRMRRESP(SYS_GEN_DISCFACTOR: Number, HRRADJ: Series, HRUADJ: Series, HNSADJ: Series) -> Number:
    return SYS_GEN_DISCFACTOR * (sum(HRRADJ) + sum(HRUADJ) + sum(HNSADJ)) / 4


@formula("On-line reserve imbalance", section=SECTION, unit="MWh")
def RTASOLIMB(
    RTOLCAP: Number,
    SYS_GEN_DISCFACTOR: Number,
    RTASRESP: Number,
    RTASOFF: Number,
    RTRUCNBBRESP: Number,
    RTCLRNSRESP: Number,
    RTRMRRESP: Number,
) -> Number:
    return RTOLCAP - (SYS_GEN_DISCFACTOR * RTASRESP / 4 - RTASOFF - RTRUCNBBRESP - RTCLRNSRESP - RTRMRRESP)


@formula("Off-line reserve capacity", section=SECTION, unit="MWh")
def RTOFFCAP(SYS_GEN_DISCFACTOR: Number, RTCST30HSL: Series, RTOFFNSHSL: Series, RTCLRNS: Number) -> Number:
    return SYS_GEN_DISCFACTOR * sum(RTCST30HSL) + SYS_GEN_DISCFACTOR * sum(RTOFFNSHSL) + RTCLRNS


@formula("Off-line reserve capacity", section=SECTION, unit="MWh", name="RTOFFCAP", variant="with the emergency test")
def RTOFFCAP_WATCHED(
    SYS_GEN_DISCFACTOR: Number, RTCST30HSL: Series, RTOFFNSHSL: Series, RTCLRNS: Number, PRC: Series, EEA1_PRC: Number
) -> Number:
    if min(PRC) <= EEA1_PRC:
        return 0
    return SYS_GEN_DISCFACTOR * sum(RTCST30HSL) + SYS_GEN_DISCFACTOR * sum(RTOFFNSHSL) + RTCLRNS


@formula("Off-line reserve imbalance", section=SECTION, unit="MWh")
def RTASOFFIMB(RTOFFCAP: Number, RTASOFF: Number, RTCLRNSRESP: Number) -> Number:
    return RTOFFCAP - (RTASOFF + RTCLRNSRESP)


@formula("Ancillary Service imbalance amount", section=SECTION, unit="$")
def RTASIAMT(RTASOLIMB: Number, RTRSVPOR: Number, RTASOFFIMB: Number, RTRSVPOFF: Number) -> Number:
    return -1 * (RTASOLIMB * RTRSVPOR + RTASOFFIMB * RTRSVPOFF)


@formula("Reliability deployment imbalance amount", section=SECTION, unit="$")
def RTRDASIAMT(RTASOLIMB: Number, RTRDP: Number) -> Number:
    return -1 * RTASOLIMB * RTRDP


@formula("Responsibility of RUC Resources that opted out", section=SECTION, unit="MWh")
def RTRUCRESP(RTRUCASA: Series) -> Number:
    return sum(mw / 4 for mw in RTRUCASA)


@formula("RUC reserve amount", section=SECTION, unit="$")
def RTRUCRSVAMT(RTRUCRESP: Number, RTRSVPOR: Number) -> Number:
    return -1 * RTRUCRESP * RTRSVPOR


@formula("Reliability deployment RUC reserve amount", section=SECTION, unit="$")
def RTRDRUCRSVAMT(RTRUCRESP: Number, RTRDP: Number) -> Number:
    return -1 * RTRUCRESP * RTRDP
