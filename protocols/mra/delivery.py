"""Delivery against the Availability Plan, hour by hour, from which Misconduct Events are proposed (3.14.4.8)."""

# mypy: disable-error-code="return-value, operator, misc, arg-type"
from protocols.formula import Number, Series, formula
from protocols.parameters import ALWAYS, Parameter
from protocols.traces import each

MISCONDUCT = "3.14.4.8"

TESTS_A_MONTH = Parameter("MRA_TESTS_A_MONTH", "Unannounced tests of an MRA in a month", "3.14.4.7", "", {ALWAYS: 1})
WEATHER_TESTS_A_MONTH = Parameter(
    "MRA_WEATHER_TESTS_A_MONTH", "Unannounced tests of a Weather-Sensitive MRA in a month", "3.14.4.7", "", {ALWAYS: 2}
)
LONGEST_TEST = Parameter("MRA_LONGEST_TEST", "Longest deployment period of a test", "3.14.4.7", "minutes", {ALWAYS: 60})


@formula("Power delivered in the hour", section=MISCONDUCT, unit="MW", name="MRA_DELIVERED_MW", variant="metered")
def DELIVERED_METERED(
    Effective_Base_MW: Series,
    Effective_Actual_MW: Series,
    IntFrac: Series,
    Effective_Contracted_Capacity_MW: Number,
    MRACCAP: Number,
) -> Number:
    return max(
        0,
        MRACCAP
        * sum(base - load for base, load in each(Effective_Base_MW, Effective_Actual_MW))
        / (sum(IntFrac) * Effective_Contracted_Capacity_MW),
    )


@formula("Power delivered in the hour", section=MISCONDUCT, unit="MW", name="MRA_DELIVERED_MW", variant="generated")
def DELIVERED_GENERATED(RTMG: Series, IntFrac: Series) -> Number:
    return max(0, 4 * sum(RTMG) / sum(IntFrac))


@formula("Shortfall against the Availability Plan", section=MISCONDUCT, unit="MW")
def MRA_SHORTFALL_MW(PLANNED_MW: Number, MRACCAP: Number, MRA_DELIVERED_MW: Number) -> Number:
    return max(0, min(PLANNED_MW, MRACCAP) - MRA_DELIVERED_MW)
