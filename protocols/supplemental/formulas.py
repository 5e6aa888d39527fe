"""The formulas of 6.5.7.3(5) and 6.6.12, as NPRR444 proposed them."""

# The bodies are shown to users, so they mix plain integers with fractions, which mypy cannot type.
# mypy: disable-error-code="return-value, operator, misc, arg-type"
from protocols.ancillary.formulas import weighted
from protocols.formula import Number, Series, formula, symbols
from protocols.supplemental.curves import curve_of, price_at, trapezoids
from protocols.traces import each

SCED, ELIGIBLE, INCREASES, DECREASES, TOTAL, REVENUE, CHARGE, SHORT, UPLIFT = (
    f"{section} of the rejected NPRR444"
    for section in (
        *("6.5.7.3(5)", "6.6.12.1(4)", "6.6.12.1.1", "6.6.12.1.2", "6.6.12.1.3", "6.6.12.1.4"),
        *("6.6.12.2", "6.6.12.2.1", "6.6.12.2.2"),
    )
)
STEP_2, STEP_3 = (f"Mitigated Offer Cap at the Step {step} Base Point" for step in (2, 3))
UP, DOWN = (f"Supplemental deployment payment for {way}" for way in ("increases", "decreases"))
MORE, LESS = (f"Additional revenue for {way}" for way in ("increases", "decreases"))
BY_CURVE, BY_SECONDS = "from the curve", "from the lengths of the SCED intervals"

symbols(
    Q=("Quantities of the curve's points", "MW"),
    P=("Prices of the curve's points", "$/MWh"),
    Qj=("Quantity of the point below the Step 2 Base Point", "MW"),
    Pj=("Price of the point below the Step 2 Base Point", "$/MWh"),
    Qj1=("Quantity of the point above the Step 2 Base Point, Qj+1", "MW"),
    Pj1=("Price of the point above the Step 2 Base Point, Pj+1", "$/MWh"),
    Qk=("Quantity of the point below the Step 3 Base Point", "MW"),
    Pk=("Price of the point below the Step 3 Base Point", "$/MWh"),
    Qk1=("Quantity of the point above the Step 3 Base Point, Qk+1", "MW"),
    Pk1=("Price of the point above the Step 3 Base Point, Pk+1", "$/MWh"),
    BPSTW=("Base Point from SCED Step 2", "MW"),
    BPSTH=("Base Point from SCED Step 3", "MW"),
    RTLMP=("Real-Time Locational Marginal Price", "$/MWh"),
    RNWF=("Weight of the SCED interval", ""),
    TLMP=("Length of the SCED interval", "seconds"),
    LRS=("Load Ratio Share", ""),
    RUCSFADJ=("RUC capacity shortfall at the end of the Adjustment Period", "MW"),
    OFFER_PRICE=("Price on the Energy Offer Curve", "$/MWh"),
    REFERENCE_LMP=("Reference LMP from SCED Step 1", "$/MWh"),
    MOC=("Mitigated Offer Cap", "$/MWh"),
    MOF=("Mitigated Offer Floor", "$/MWh"),
    MOC_AT_LSL=("Mitigated Offer Cap at the LSL", "$/MWh"),
    MITIGATION_MARGIN=("Share of that cap by which an offer may exceed the Reference LMP", ""),
    MITIGATED=("The offer is subject to mitigation (3.19.4)", ""),
    OUTPUT_MW=("Average output in the SCED interval", "MW"),
    X=("Deviation band", "%"),
    Y=("Deviation band", "MW"),
    RELAXED_MW=("Low Dispatch Limits that Step 3 sets to zero", "MW"),
    DEPLOYED_MW=("Deployed load that Step 3 adds back", "MW"),
)


@formula("Offer price in SCED Steps 2 and 3", section=SCED, unit="$/MWh")
def MITIGATED_PRICE(OFFER_PRICE: Number, REFERENCE_LMP: Number, MOC: Number, MOF: Number) -> Number:
    return max(min(OFFER_PRICE, max(REFERENCE_LMP, MOC)), min(REFERENCE_LMP, MOF))


@formula("Offer price in SCED Steps 2 and 3", section=SCED, unit="$/MWh", name="MITIGATED_PRICE", variant="NPRR520")
def MITIGATED_PRICE_520(
    OFFER_PRICE: Number,
    REFERENCE_LMP: Number,
    MOC: Number,
    MOF: Number,
    MITIGATED: Number,
    MITIGATION_MARGIN: Number,
    MOC_AT_LSL: Number,
) -> Number:
    cap = max(REFERENCE_LMP + MITIGATION_MARGIN * MOC_AT_LSL, MOC)
    return max(min(OFFER_PRICE, cap) if MITIGATED else OFFER_PRICE, min(REFERENCE_LMP, MOF))


@formula("Output is inside the deviation band", section=ELIGIBLE, unit="")
def WITHIN_BAND(OUTPUT_MW: Number, BPSTW: Number, X: Number, Y: Number) -> bool:
    return abs(OUTPUT_MW - BPSTW) <= max(X / 100 * BPSTW, Y)


@formula(STEP_2, section=REVENUE, unit="$/MWh")
def SRDSTWCOST(Q: Series, P: Series, BPSTW: Number) -> Number:
    return price_at(curve_of(Q, P, BPSTW), BPSTW)


@formula(STEP_2, section=REVENUE, unit="$/MWh", name="SRDSTWCOST", variant="between two points")
def SRDSTWCOST_BETWEEN(Pj: Number, Pj1: Number, Qj: Number, Qj1: Number, BPSTW: Number) -> Number:
    return Pj + (Pj1 - Pj) / (Qj1 - Qj) * (BPSTW - Qj)


@formula(STEP_3, section=REVENUE, unit="$/MWh")
def SRDSTHCOST(Q: Series, P: Series, BPSTH: Number) -> Number:
    return price_at(curve_of(Q, P, BPSTH), BPSTH)


@formula(STEP_3, section=REVENUE, unit="$/MWh", name="SRDSTHCOST", variant="between two points")
def SRDSTHCOST_BETWEEN(Pk: Number, Pk1: Number, Qk: Number, Qk1: Number, BPSTH: Number) -> Number:
    return Pk + (Pk1 - Pk) / (Qk1 - Qk) * (BPSTH - Qk)


@formula("Area below the Mitigated Offer Cap curve, for an increase", section=REVENUE, unit="$/hour")
def ARMOCCBP23(Q: Series, P: Series, BPSTW: Number, BPSTH: Number) -> Number:
    return sum(trapezoids(curve_of(Q, P, BPSTW, BPSTH), BPSTW, BPSTH))


@formula("Area below the Mitigated Offer Cap curve, for a decrease", section=REVENUE, unit="$/hour")
def ARMOCCBP32(Q: Series, P: Series, BPSTW: Number, BPSTH: Number) -> Number:
    return sum(trapezoids(curve_of(Q, P, BPSTW, BPSTH), BPSTH, BPSTW))


@formula(MORE, section=REVENUE, unit="$/hour")
def SRDIADDREV(RTLMP: Number, BPSTW: Number, BPSTH: Number, ARMOCCBP23: Number) -> Number:
    return RTLMP * (BPSTH - BPSTW) - ARMOCCBP23 if BPSTW < BPSTH else 0


@formula(MORE, section=REVENUE, unit="$/hour", name="SRDIADDREV", variant=BY_CURVE)
def SRDIADDREV_BY_CURVE(RTLMP: Number, BPSTW: Number, BPSTH: Number, Q: Series, P: Series) -> Number:
    if BPSTW < BPSTH:
        return RTLMP * (BPSTH - BPSTW) - sum(trapezoids(curve_of(Q, P, BPSTW, BPSTH), BPSTW, BPSTH))
    return 0


@formula(LESS, section=REVENUE, unit="$/hour")
def SRDDADDREV(RTLMP: Number, BPSTW: Number, BPSTH: Number, ARMOCCBP32: Number) -> Number:
    return ARMOCCBP32 - RTLMP * (BPSTW - BPSTH) if BPSTW > BPSTH else 0


@formula(LESS, section=REVENUE, unit="$/hour", name="SRDDADDREV", variant=BY_CURVE)
def SRDDADDREV_BY_CURVE(RTLMP: Number, BPSTW: Number, BPSTH: Number, Q: Series, P: Series) -> Number:
    if BPSTW > BPSTH:
        return sum(trapezoids(curve_of(Q, P, BPSTW, BPSTH), BPSTH, BPSTW)) - RTLMP * (BPSTW - BPSTH)
    return 0


@formula(UP, section=INCREASES, unit="$")
def SRDIAMT(RNWF: Series, SRDIADDREV: Series) -> Number:
    return -1 * sum(weight * revenue for weight, revenue in each(RNWF, SRDIADDREV)) / 4


@formula(UP, section=INCREASES, unit="$", name="SRDIAMT", variant=BY_SECONDS)
def SRDIAMT_BY_SECONDS(TLMP: Series, SRDIADDREV: Series) -> Number:
    return -1 * weighted(TLMP, SRDIADDREV) / 4


@formula(DOWN, section=DECREASES, unit="$")
def SRDDAMT(RNWF: Series, SRDDADDREV: Series) -> Number:
    return -1 * sum(weight * revenue for weight, revenue in each(RNWF, SRDDADDREV)) / 4


@formula(DOWN, section=DECREASES, unit="$", name="SRDDAMT", variant=BY_SECONDS)
def SRDDAMT_BY_SECONDS(TLMP: Series, SRDDADDREV: Series) -> Number:
    return -1 * weighted(TLMP, SRDDADDREV) / 4


@formula("Supplemental deployment payment, QSE total", section=TOTAL, unit="$")
def SRDAMTQSETOT(SRDIAMT: Series, SRDDAMT: Series) -> Number:
    return sum(SRDIAMT) + sum(SRDDAMT)


@formula("Supplemental deployment payment, market total", section=CHARGE, unit="$")
def SRDAMTTOT(SRDAMTQSETOT: Series) -> Number:
    return sum(SRDAMTQSETOT)


@formula("Supplemental deployment charge to load", section=CHARGE, unit="$", variant="option A, Load Ratio Share")
def LASRDAMT(SRDAMTTOT: Number, LRS: Number) -> Number:
    return -1 * SRDAMTTOT * LRS


@formula(
    "Supplemental deployment charge to load", section=UPLIFT, unit="$", name="LASRDAMT", variant="option B, uplift"
)
def LASRDAMT_UPLIFT(SRDCSAMTTOT: Number, SRDAMTTOT: Number, LRS: Number) -> Number:
    return -1 * (SRDCSAMTTOT + SRDAMTTOT) * LRS


@formula("Price taker MW in a SCED interval", section=SHORT, unit="MW")
def PTMW(RELAXED_MW: Series, DEPLOYED_MW: Series) -> Number:
    return sum(RELAXED_MW) + sum(DEPLOYED_MW)


@formula("Price taker MW in the Settlement Interval", section=SHORT, unit="MW")
def SRDPTMW(RNWF: Series, PTMW: Series) -> Number:
    return sum(weight * mw for weight, mw in each(RNWF, PTMW))


@formula("Price taker MW in the Settlement Interval", section=SHORT, unit="MW", name="SRDPTMW", variant=BY_SECONDS)
def SRDPTMW_BY_SECONDS(TLMP: Series, PTMW: Series) -> Number:
    return weighted(TLMP, PTMW)


@formula("Capacity shortfall", section=SHORT, unit="MW")
def SRDSF(RUCSFADJ: Number) -> Number:
    return RUCSFADJ


@formula("Capacity shortfall, market total", section=SHORT, unit="MW")
def SRDSFTOT(SRDSF: Series) -> Number:
    return sum(SRDSF)


@formula("Shortfall ratio share", section=SHORT, unit="")
def SRDSFRS(SRDSF: Number, SRDSFTOT: Number) -> Number:
    return SRDSF / SRDSFTOT if SRDSFTOT else 0


@formula("Capacity-short charge", section=SHORT, unit="$")
def SRDCSAMT(SRDSFRS: Number, SRDAMTTOT: Number, SRDSF: Number, SRDPTMW: Number) -> Number:
    if SRDPTMW == 0:
        return -1 * SRDSFRS * SRDAMTTOT
    return -1 * max(SRDSFRS * SRDAMTTOT, 2 * SRDSF * SRDAMTTOT / SRDPTMW)


@formula("Capacity-short charge, market total", section=UPLIFT, unit="$")
def SRDCSAMTTOT(SRDCSAMT: Series) -> Number:
    return sum(SRDCSAMT)
