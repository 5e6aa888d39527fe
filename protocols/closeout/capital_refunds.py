"""What is repaid of a contributed capital expenditure when its agreement ends (3.14.1.19)."""

# mypy: disable-error-code="return-value"
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from protocols.calendar import DAY
from protocols.exact import Exact
from protocols.formula import Number, Quantity, Series, formula, given, in_force, symbols
from protocols.parameters import ALWAYS, Parameter

REFUNDS_BEGAN = date(2016, 10, 12)
"""Agreements entered into before this day repay nothing."""
TAX_BENEFIT_PCT = Parameter(
    "TAX_BENEFIT_PCT", "Part of the accelerated tax benefit that is repaid", "3.14.1.19(3)(c)", "%", {ALWAYS: 10}
)
_MACRS = {
    3: "33.33 44.45 14.81 7.41",
    5: "20.00 32.00 19.20 11.52 11.52 5.76",
    7: "14.29 24.49 17.49 12.49 8.93 8.92 8.93 4.46",
    10: "10.00 18.00 14.40 11.52 9.22 7.37 6.55 6.55 6.56 6.55 3.28",
    15: "5.00 9.50 8.55 7.70 6.93 6.23 5.90 5.90 5.91 5.90 5.91 5.90 5.91 5.90 5.91 2.95",
    20: "3.750 7.219 6.677 6.177 5.713 5.285 4.888 4.522 4.462 4.461 4.462 4.461 4.462 4.461 4.462 4.461 4.462 4.461 "
    "4.462 4.461 2.231",
}
MACRS = {years: [Fraction(each) for each in text.split()] for years, text in _MACRS.items()}
"""The percentage of each tax year under the half-year convention, by class."""

symbols(
    CONTRIBUTED=("Capital that ERCOT contributed", "$"),
    ACTUAL_COST=("Actual cost of the equipment", "$"),
    RECLASSIFIED=("Capital reclassified as expense", "$"),
    SALVAGE_ESTIMATE=("Salvage value as estimated in the agreement", "$"),
    LIFE_YEARS=("Estimated life", "years"),
    MONTHS_FROM=("Whole months in service at the start", "months"),
    MONTHS_TO=("Whole months in service at the end", "months"),
    MACRS_PCT=("MACRS percentage of the tax year", "%"),
    TAX_RATE_PCT=("Statutory tax rate", "%"),
    REPAID=("Repaid in earlier closeouts", "$"),
)


@formula("Capitalized cost", section="3.14.1.19(3)(e)", unit="$", name="CAPITALIZED", variant="RMR")
def CAPITALIZED_RMR(ACTUAL_COST: Number, RECLASSIFIED: Number) -> Number:
    return max(0, ACTUAL_COST - RECLASSIFIED)


@formula("Capitalized cost", section="3.14.1.19(3)(e)", unit="$", name="CAPITALIZED", variant="MRA")
def CAPITALIZED_MRA(CONTRIBUTED: Number, ACTUAL_COST: Number, RECLASSIFIED: Number) -> Number:
    return max(0, min(CONTRIBUTED, ACTUAL_COST) - RECLASSIFIED)


@formula("Positive salvage value", section="3.14.1.19(3)(a)", unit="$")
def SALVAGE(SALVAGE_ESTIMATE: Number, CAPITALIZED: Number) -> Number:
    return min(max(0, SALVAGE_ESTIMATE), CAPITALIZED)


@formula("Capital paid above the actual cost", section="3.14.1.19(3)(b)", unit="$")
def EXCESS_CAPITAL(CONTRIBUTED: Number, ACTUAL_COST: Number) -> Number:
    return max(0, CONTRIBUTED - ACTUAL_COST)


@formula("Straight-line depreciation", section="3.14.1.19(3)(c)", unit="$")
def STRAIGHT_LINE(
    CAPITALIZED: Number, SALVAGE: Number, LIFE_YEARS: Number, MONTHS_FROM: Number, MONTHS_TO: Number
) -> Number:
    life = 12 * LIFE_YEARS
    return (CAPITALIZED - SALVAGE) * (min(MONTHS_TO, life) - min(MONTHS_FROM, life)) / life


@formula("Remaining book value", section="3.14.1.19(3)(c)", unit="$")
def BOOK_VALUE(CAPITALIZED: Number, STRAIGHT_LINE: Number) -> Number:
    return CAPITALIZED - STRAIGHT_LINE


@formula("Value of a year's accelerated tax depreciation", section="3.14.1.19(3)(c)", unit="$")
def TAX_BENEFIT(CAPITALIZED: Number, MACRS_PCT: Number, STRAIGHT_LINE: Number, TAX_RATE_PCT: Number) -> Number:
    return (CAPITALIZED * MACRS_PCT / 100 - STRAIGHT_LINE) * TAX_RATE_PCT / 100


@formula("Accelerated tax benefit to repay", section="3.14.1.19(3)(c)", unit="$")
def TAX_REPAYMENT(TAX_BENEFIT: Series, TAX_BENEFIT_PCT: Number) -> Number:
    return max(0, sum(TAX_BENEFIT)) * TAX_BENEFIT_PCT / 100


@formula("Refund for one capital item", section="3.14.1.19(3)(a)-(b)", unit="$", name="ITEM_REFUND", variant="retiring")
def ITEM_REFUND_RETIRING(SALVAGE: Number, EXCESS_CAPITAL: Number, REPAID: Number) -> Number:
    return max(0, SALVAGE + EXCESS_CAPITAL - REPAID)


@formula("Refund for one capital item", section="3.14.1.19(3)(c)", unit="$", name="ITEM_REFUND", variant="returning")
def ITEM_REFUND_RETURNING(BOOK_VALUE: Number, TAX_REPAYMENT: Number, EXCESS_CAPITAL: Number, REPAID: Number) -> Number:
    return max(0, BOOK_VALUE + TAX_REPAYMENT + EXCESS_CAPITAL - REPAID)


@formula("Contributed capital to be refunded", section="6.6.6.6(1)", unit="$")
def RMRCE(ITEM_REFUND: Series) -> Number:
    return sum(ITEM_REFUND)


@dataclass(frozen=True)
class Item:
    """An `actual_cost` of None is the contributed cost. Without a `macrs_class` there is no accelerated benefit."""

    cost: Exact
    life_years: Exact
    in_service: date
    salvage_value: Exact = 0
    macrs_class: int | None = None
    actual_cost: Exact | None = None
    reclassified: Exact = 0
    repaid: Exact = 0


def whole_months(first: date, last: date) -> int:
    """From the start of `first` to the end of `last`."""
    end = last + DAY
    return max(0, (end.year - first.year) * 12 + end.month - first.month - (end.day < first.day))


def item_refund(item: Item, *, mra: bool, returning: bool, start: date, stop: date, tax_rate_pct: Decimal) -> Quantity:
    """`start` and `stop` are the agreement's term."""

    def stated(name: str, value: Exact) -> Quantity:
        return given(name, value, "The capital item")

    paid = stated("CONTRIBUTED", item.cost)
    actual = stated("ACTUAL_COST", item.cost if item.actual_cost is None else item.actual_cost)
    basis = {"ACTUAL_COST": actual, "RECLASSIFIED": stated("RECLASSIFIED", item.reclassified)}
    capitalized = CAPITALIZED_MRA(CONTRIBUTED=paid, **basis) if mra else CAPITALIZED_RMR(**basis)
    salvage = SALVAGE(SALVAGE_ESTIMATE=stated("SALVAGE_ESTIMATE", item.salvage_value), CAPITALIZED=capitalized)
    no_excess = given("EXCESS_CAPITAL", 0, "An RMR unit is paid its actual cost")
    rest = {
        "EXCESS_CAPITAL": EXCESS_CAPITAL(CONTRIBUTED=paid, ACTUAL_COST=actual) if mra else no_excess,
        "REPAID": given("REPAID", item.repaid, "Earlier closeouts"),
    }
    if not returning:
        return ITEM_REFUND_RETIRING(SALVAGE=salvage, **rest)

    def depreciation(after: date, through: date) -> Quantity:
        source = f"In service from {item.in_service}"
        return STRAIGHT_LINE(
            CAPITALIZED=capitalized,
            SALVAGE=salvage,
            LIFE_YEARS=stated("LIFE_YEARS", item.life_years),
            MONTHS_FROM=given("MONTHS_FROM", whole_months(item.in_service, after), source),
            MONTHS_TO=given("MONTHS_TO", whole_months(item.in_service, through), source),
        )

    schedule = dict(enumerate(MACRS.get(item.macrs_class or 0, []), item.in_service.year))
    benefits = [
        TAX_BENEFIT(
            CAPITALIZED=capitalized,
            MACRS_PCT=given("MACRS_PCT", schedule.get(year, 0), f"The {item.macrs_class}-year class"),
            STRAIGHT_LINE=depreciation(date(year - 1, 12, 31), min(stop, date(year, 12, 31))),
            TAX_RATE_PCT=given("TAX_RATE_PCT", tax_rate_pct, "The closeout"),
        ).at(str(year))
        for year in range(max(start, item.in_service).year, stop.year + 1)
        if schedule and item.in_service <= stop
    ]
    return ITEM_REFUND_RETURNING(
        BOOK_VALUE=BOOK_VALUE(CAPITALIZED=capitalized, STRAIGHT_LINE=depreciation(item.in_service - DAY, stop)),
        TAX_REPAYMENT=TAX_REPAYMENT(TAX_BENEFIT=benefits, TAX_BENEFIT_PCT=in_force(TAX_BENEFIT_PCT, start)),
        **rest,
    )
