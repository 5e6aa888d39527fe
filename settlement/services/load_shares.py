"""The load shares of a miscellaneous Invoice, and its lines (6.6.6.6)."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from core.files import scan
from protocols.calendar import RUN_KINDS, days, hours, month_end
from protocols.charges import ERCOT
from protocols.closeout.miscellaneous import MISCELLANEOUS_CHARGES, allocated, summed_shares
from protocols.exact import cents
from protocols.formula import Quantity
from protocols.periods import days_text, spans
from protocols.refusals import Check
from settlement.models.miscellaneous import InvoiceSet, SetLine
from settlement.models.runs import Run

APPROVED_SHARES = Check("approved-load-shares", "6.6.6.6", "A lump sum is allocated on the latest approved load shares")
MonthShares = dict[date, tuple[int, dict[str, Fraction]]]


def latest_shares(group: InvoiceSet) -> dict[str, int]:
    """The run that gives each day's shares: the latest approved one of the latest kind.

    An RMR sum is spread over whole months. Their days outside the term need no run of their own, and take the load
    that was frozen with the month's latest run.
    """
    agreement = group.agreement
    start, stop = (agreement.start_date, agreement.stop_date) if agreement else (date.max, date.min)
    in_term_only = group.basis["charge"] == "MRACERAMT"
    chosen, absent = {}, []
    for month in map(date.fromisoformat, group.basis["months"]):
        last = month_end(month)
        found = Run.objects.filter(status__in=("approved", "published"), first_day__range=(month, last))
        runs = sorted(
            found.only("run", "first_day", "last_day", "frozen_at"),
            key=lambda run: (RUN_KINDS.index(run.run), run.frozen_at, run.pk),
        )
        for day in days(max(month, start), min(last, stop)) if in_term_only else days(month, last):
            covering = [run for run in runs if run.first_day <= day <= run.last_day]
            if usable := covering or ([] if start <= day <= stop else runs):
                chosen[day.isoformat()] = usable[-1].pk
            else:
                absent.append(day)
    APPROVED_SHARES.require(
        not absent, f"No approved run gives load shares for {days_text(absent)}. Settle those days first."
    )
    return chosen


def runs_by_day(group: InvoiceSet) -> dict[date, Run]:
    runs = Run.objects.defer("warnings", "problems").in_bulk(set(group.shares.values()))
    return {date.fromisoformat(day): runs[pk] for day, pk in group.shares.items()}


def month_shares(group: InvoiceSet, qse: str | None = None) -> MonthShares:
    """Each month's number of hours, and the HLRS of each QSE, or only of `qse`, summed over them."""
    stretches: dict[date, list[tuple[date, date, Run]]] = {}
    for first, last, run in spans(runs_by_day(group)):
        stretches.setdefault(first.replace(day=1), []).append((first, last, run))
    found = {}
    for month, parts in stretches.items():
        for first, last, run in parts:
            APPROVED_SHARES.require(
                "load" in run.case["tables"], f"{run} holds no load for {days_text(days(first, last))}."
            )
        loads = [
            scan(run.case["tables"]["load"]).filter(pl.col("date").is_between(first, last))
            for first, last, run in parts
        ]
        every = hours(parts[0][0], parts[-1][1])
        found[month] = len(every), summed_shares(pl.concat(loads).collect(), every, qse)
    return found


def share_of(group: InvoiceSet, shares: MonthShares, qse: str) -> Quantity:
    basis = group.basis
    monthly: Mapping[date, Fraction] = {
        date.fromisoformat(month): Fraction(text) for month, text in basis["months"].items()
    }
    own = {month: (length, by_qse.get(qse, Fraction(0))) for month, (length, by_qse) in shares.items()}
    return allocated(basis["charge"], Fraction(basis["capital"]), basis["term_months"], monthly, own)


def set_line(qse: str, charge: str, amount: Decimal, description: str = "") -> SetLine:
    name = description or MISCELLANEOUS_CHARGES[charge].name
    return {"qse": qse, "charge": charge, "description": name, "amount": f"{amount:.2f}"}


def lines_of(group: InvoiceSet) -> list[SetLine]:
    """The lump sum, each QSE's share of it, and the remainder that makes them sum to zero."""
    charge, shares = group.basis["charge"], month_shares(group)
    payer = group.closeout.agreement.qse.code if group.closeout else ERCOT
    lines = [set_line(payer, charge, Decimal(group.basis["amount"]))]
    for qse in sorted({qse for _, by_qse in shares.values() for qse in by_qse}):
        share = share_of(group, shares, qse)
        if amount := cents(share.value):
            lines.append(set_line(qse, share.name, amount))
    if left := -sum((Decimal(line["amount"]) for line in lines), Decimal(0)):
        lines.append(set_line(ERCOT, "ROUNDING", left, "Rounding remainder"))
    return lines
