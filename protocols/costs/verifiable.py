"""Verifiable and standard costs (5.6.1, 5.6.1.1, 5.6.1.2), and when they must be filed or fall away."""

# mypy: disable-error-code="return-value, operator, misc, arg-type, assignment"
from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from protocols.calendar import Hour, add_months, month_end
from protocols.costs.categories import STANDARD, standard_startup, standard_variable
from protocols.costs.fuels import INDICES, fuel_price, takes_indices
from protocols.formula import Number, Series, formula, symbols
from protocols.parameters import ALWAYS, Parameter
from protocols.rmr import formulas as rmr_formulas
from protocols.traces import each

ZERO = Fraction(0)
PPA_SIGNED_BEFORE = date(2008, 7, 16)
EVENTS = Parameter("COSTS_RUC_EVENTS", "RUC events in a year that call for a filing", "5.6.1(2)", "", {ALWAYS: 5})
INSTRUCTIONS = Parameter("COSTS_RUC_STARTS", "Most eligible RUC starts without an update", "5.6.1(9)", "", {ALWAYS: 50})
YEARS = Parameter("COSTS_AGE", "Age at which verifiable costs need an update", "5.6.1(10)", "years", {ALWAYS: 5})
LAST_DAYS = Parameter("COSTS_LAST_DAYS", "End of a month that delays generic costs", "5.6.1(11)", "days", {ALWAYS: 10})

symbols(
    START=("Start condition: cold, intermediate or hot", ""),
    STARTUP_FUEL=("Fuel to breaker close, from there to LSL, and to shut down", "MMBtu"),
    STARTUP_OM=("Startup O&M cost", "$"),
    FUEL_MMBTU=("Fuel burnt for a start, or for a MWh", "MMBtu"),
    EMISSION_RATE=("Emission rate", "lb/MMBtu"),
    ALLOWANCE_PRICE=("Price of an allowance", "$/ton"),
    PPA_COST=("Cost under the Power Purchase or Tolling Agreement", ""),
    REFERENCE_COST=("The most that a PPA may recover", ""),
    SMALL_TURBINES=("Combustion turbines under 90 MW", ""),
    LARGE_TURBINES=("Combustion turbines of 90 MW or more", ""),
    STEAM_TURBINES=("Steam turbines", ""),
)


@formula("Standard startup O&M cost", section=STANDARD, unit="$")
def STANDARD_STARTUP_OM(CATEGORY: str, START: str, STANDARD_OM_FACTOR: Number, RATING_MW: Series = ()) -> Number:
    rating = sum(RATING_MW) / len(RATING_MW) if RATING_MW else None
    return standard_startup(CATEGORY, START, STANDARD_OM_FACTOR, rating)


@formula("Standard startup O&M cost", section=STANDARD, unit="$", name="STANDARD_STARTUP_OM", variant="combined cycle")
def STANDARD_STARTUP_OM_OF_TRAIN(
    START: str,
    STANDARD_OM_FACTOR: Number,
    SMALL_TURBINES: Number = ZERO,
    LARGE_TURBINES: Number = ZERO,
    STEAM_TURBINES: Number = ZERO,
) -> Number:
    small = SMALL_TURBINES * standard_startup("combustion_turbine_lt_90", START, STANDARD_OM_FACTOR)
    large = LARGE_TURBINES * standard_startup("combustion_turbine_ge_90", START, STANDARD_OM_FACTOR)
    return small + large + STEAM_TURBINES * standard_startup("steam_turbine", START, STANDARD_OM_FACTOR)


@formula("Standard variable O&M cost", section=STANDARD, unit="$/MWh")
def STANDARD_VARIABLE_OM(CATEGORY: str, STANDARD_OM_FACTOR: Number) -> Number:
    return standard_variable(CATEGORY, STANDARD_OM_FACTOR)


@formula("Emission Costs", section="5.6.1(3)", unit="$")
def EMISSION_COST(FUEL_MMBTU: Number, EMISSION_RATE: Series, ALLOWANCE_PRICE: Series) -> Number:
    return FUEL_MMBTU * sum(rate * price for rate, price in each(EMISSION_RATE, ALLOWANCE_PRICE)) / 2000


@formula("Verifiable Startup Cost", section="5.6.1.1", unit="$")
def VERIFIABLE_STARTUP_COST(
    STARTUP_FUEL: Series,
    FUEL_PRICE: Number,
    STARTUP_OM: Number,
    FUEL_ADDER: Number = ZERO,
    EMISSION_COST: Number = ZERO,
) -> Number:
    return sum(STARTUP_FUEL) * (FUEL_PRICE + FUEL_ADDER) + STARTUP_OM + EMISSION_COST


@formula("Verifiable minimum-energy cost", section="5.6.1.2", unit="$/MWh")
def VERIFIABLE_MINIMUM_ENERGY_COST(
    HEAT_RATE: Number, FUEL_PRICE: Number, VOM: Number, FUEL_ADDER: Number = ZERO, EMISSION_COST: Number = ZERO
) -> Number:
    return HEAT_RATE * (FUEL_PRICE + FUEL_ADDER) + VOM + EMISSION_COST


@formula("Cost approved under a PPA", section="5.6.1(8)", unit="")
def PPA_APPROVED_COST(PPA_COST: Number, REFERENCE_COST: Number) -> Number:
    return min(PPA_COST, REFERENCE_COST)


@formula("RMR energy payment", section="6.6.6.2", unit="$", name="RMREAMT", variant="from the indices")
@takes_indices
def RMREAMT_FROM_INDICES(
    RMRCEFA: Number,
    RMRSUFQ: Number,
    RMRH: Number,
    RMRALLOCFLAG: Number,
    RMRHR: Series,
    RTMG: Series,
    RMRVCC: Number = ZERO,
    **indices: Number,
) -> Number:
    stated = any(indices[f"{index}_PCT"] for index in INDICES)
    fuel = fuel_price(indices if stated else indices | {"FIP_PCT": 100}).value + RMRCEFA
    return rmr_formulas.RMREAMT.function(fuel, RMRSUFQ, RMRH, RMRALLOCFLAG, RMRHR, RMRVCC, RTMG)


def generic_from(deadline: date) -> date:
    """The day on which generic costs return when an update was due on `deadline` and did not come."""
    is_late_in_month = (month_end(deadline) - deadline).days < LAST_DAYS.on(deadline)
    return add_months(deadline, 2 if is_late_in_month else 1)


def update_due_from(approved_on: date) -> date:
    """The first day on which approved costs are old enough to need an update. 29 February counts as 1 March."""
    month = add_months(approved_on, 12 * int(YEARS.on(approved_on)))
    return month + (approved_on - approved_on.replace(day=1))


def ruc_events(committed: Iterable[Hour]) -> list[tuple[date, date]]:
    """The first and last day of each event. One lasts at least to the end of its day, and on while the hours do."""
    events: list[tuple[Hour, Hour]] = []
    for hour in sorted(committed):
        if events and (hour.date == events[-1][0].date or hour.start == events[-1][1].end):
            events[-1] = (events[-1][0], hour)
        else:
            events.append((hour, hour))
    return [(first.date, last.date) for first, last in events]
