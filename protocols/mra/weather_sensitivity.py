"""The normalized peak Demand reduction of a Weather-Sensitive MRA (3.14.4.6.5(10)), in effective MW."""

# The bodies are shown to users, so they mix plain integers with fractions, which mypy cannot type.
# mypy: disable-error-code="return-value, operator, misc, arg-type, type-var"
from protocols.formula import Number, Series, formula, symbols
from protocols.parameters import ALWAYS, Parameter

SECTION = "3.14.4.6.5(10)"
PEAK_SHARE = Parameter(
    "MRA_PEAK_SHARE", "Share of capacity that the normalized peak must exceed", SECTION, "", {ALWAYS: "0.95"}
)
FEWEST_EVENTS = Parameter(
    "MRA_FIT_EVENTS", "Fewest events in a weather fit (Mustrun's default)", SECTION, "events", {ALWAYS: 3}
)

symbols(
    Effective_Base_MW=("Effective baseline, or export of Other Generation", "MW"),
    Effective_Actual_MW=("Effective metered load", "MW"),
    EVENT_TEMPERATURE=("Mean temperature of the event's intervals", "°F"),
    PEAK_TEMPERATURE=("Normalized peak temperature", "°F"),
    LARGEST_CAPACITY=("Largest contracted capacity, effective", "MW"),
)


@formula("Average Demand reduction of an event", section=SECTION, unit="MW")
def EVENT_REDUCTION(Effective_Base_MW: Series, Effective_Actual_MW: Series) -> Number:
    reductions = [max(0, base - actual) for base, actual in zip(Effective_Base_MW, Effective_Actual_MW, strict=True)]
    return Number(sum(reductions), len(reductions))


@formula("Demand reduction for each degree, by least squares", section=SECTION, unit="MW/°F")
def REDUCTION_SLOPE(EVENT_REDUCTION: Series, EVENT_TEMPERATURE: Series) -> Number:
    mean = sum(EVENT_TEMPERATURE) / len(EVENT_TEMPERATURE)
    together = sum((t - mean) * mw for t, mw in zip(EVENT_TEMPERATURE, EVENT_REDUCTION, strict=True))
    return together / sum((t - mean) ** 2 for t in EVENT_TEMPERATURE)


@formula("Normalized peak Demand reduction", section=SECTION, unit="MW")
def NORMALIZED_PEAK(
    EVENT_REDUCTION: Series, EVENT_TEMPERATURE: Series, REDUCTION_SLOPE: Number, PEAK_TEMPERATURE: Number
) -> Number:
    count = len(EVENT_REDUCTION)
    return sum(EVENT_REDUCTION) / count + REDUCTION_SLOPE * (PEAK_TEMPERATURE - sum(EVENT_TEMPERATURE) / count)


@formula("The normalized peak earns the waiver of squaring", section=SECTION, unit="")
def WAIVER_EARNED(NORMALIZED_PEAK: Number, LARGEST_CAPACITY: Number, MRA_PEAK_SHARE: Number) -> bool:
    return NORMALIZED_PEAK > MRA_PEAK_SHARE * LARGEST_CAPACITY
