"""A closeout's capital items and the refund that they come to."""

from datetime import date
from decimal import Decimal
from typing import Any

from agreements.keepers import keeper_of
from agreements.models.agreements import Agreement
from agreements.models.capital import CapitalItem
from protocols.closeout.capital_refunds import REFUNDS_BEGAN, RMRCE, Item, item_refund
from protocols.closeout.miscellaneous import MRACERAMT
from protocols.exact import cents
from protocols.formula import Quantity
from protocols.traces import to_the_cent
from settlement.models.closeouts import Closeout

Row = dict[str, Any]
NUMBERS = ("cost", "life_years", "salvage_value", "actual_cost", "reclassified")


def repays_capital(agreement: Agreement) -> bool:
    entered = agreement.signed_on or agreement.effective_date or agreement.start_date
    return entered >= REFUNDS_BEGAN and agreement.capital_items.exists()


def _days_served(item: CapitalItem) -> tuple[date, date]:
    """Those of the item's own resource, which may have left the agreement before the others."""
    agreement = item.agreement
    if item.resource:
        return keeper_of(agreement).days(agreement, item.resource)
    return agreement.start_date, agreement.stop_date


def items_now(closeout: Closeout) -> list[Row]:
    """The agreement's items as they stand, later additions included, with what earlier closeouts took for each."""
    agreement = closeout.agreement
    earlier = [row for other in closeout.others().filter(pk__lt=closeout.pk) for row in other.items]
    rows: list[Row] = [
        {name: None if (value := getattr(item, name)) is None else str(value) for name in NUMBERS}
        | {
            "id": item.pk,
            "description": item.description,
            "macrs_class": item.macrs_class,
            "in_service": str(item.placed_in_service_on or item.added_on or start),
            "start_date": str(start),
            "stop_date": str(stop),
            "repaid": str(sum(Decimal(row["refund"]) for row in earlier if row["id"] == item.pk)),
        }
        for item in (agreement.capital_items.all() if repays_capital(agreement) else [])
        for start, stop in [_days_served(item)]
    ]
    return [row | {"refund": str(cents(working(closeout, row).value))} for row in rows]


def items_of(closeout: Closeout) -> list[Row]:
    return items_now(closeout) if closeout.status == "draft" else closeout.items


def working(closeout: Closeout, row: Row) -> Quantity:
    numbers: Row = {name: None if row[name] is None else Decimal(row[name]) for name in (*NUMBERS, "repaid")}
    agreement = closeout.agreement
    return item_refund(
        Item(in_service=date.fromisoformat(row["in_service"]), macrs_class=row["macrs_class"], **numbers),
        mra=agreement.service == Agreement.Service.MRA,
        returning=closeout.outcome == Closeout.Outcome.RETURNING,
        start=date.fromisoformat(row["start_date"]),
        stop=date.fromisoformat(row["stop_date"]),
        tax_rate_pct=closeout.tax_rate_pct,
    )


def capital_refund(closeout: Closeout, rows: list[Row]) -> Quantity:
    total = MRACERAMT if closeout.agreement.service == Agreement.Service.MRA else RMRCE
    return total(ITEM_REFUND=[to_the_cent(working(closeout, row)).at(row["description"]) for row in rows])
