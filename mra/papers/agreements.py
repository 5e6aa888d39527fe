"""The MRA terms of an agreement's PDF, after Section 1 of the standard form. Offers and pages share its parts."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import polars as pl

from core.blocks import Blocks, Facts, Heading, Table, Text
from core.forms.tables import rows_of
from core.values import Code, Money, Month, as_text
from market.models.resources import Resource
from mra.models.agreements import Mra, MraAgreement
from mra.models.terms import MonthTerms, MraTerms
from protocols.calendar import day_of
from protocols.exact import cents, dollars
from protocols.procurement.offer_tables import METERS

SITES_PRINTED = 40
MONTH_TITLES = (
    *("Month", "Hours ending", "Days", "Hours", "Capacity (MW)", "Target Availability (%)"),
    *("Standby Price (a MW an hour)", "Full standby", "Contributed capital"),
)
SITE_TITLES = {
    "site": "ESI ID or meter ID",
    "capacity_mw": "Capacity (MW)",
    "shift_factor": "Shift factor",
    "loss_factor": "Loss factor",
    "from_date": "From",
    "to_date": "Through",
    "metering": "Metering",
    "kind": "Kind",
    "noie": "NOIE",
    "resource_id": "Resource ID",
    "substation": "Substation",
    "month": "Only in",
}


def price(amount: Decimal) -> Money | Decimal:
    """As money, unless that would round it."""
    return Money(amount) if amount == cents(amount) else amount


def prices_facts(terms: MraTerms) -> Facts:
    """Of an MRA or an offer. The proxies of fuel are left out where they are not used."""
    pairs = []
    for name, (label, value) in zip(terms.PRICES, Facts.of(terms, *terms.PRICES).pairs, strict=True):
        if value or name in ("ramp_minutes", "event_price", "variable_price"):
            pairs.append((label, price(value) if "$" in label else value))
    return Facts(pairs)


def months_table(months: Iterable[MonthTerms]) -> Table:
    """Of an MRA or an offer."""
    served = [month for month in months if month.hours()]
    rows: list[list[Any]] = [
        [
            *(Month(each.month), each.hours_ending, each.days, len(each.hours())),
            *(each.capacity_mw, each.target_availability_pct, price(each.standby_price), Money(each.full_standby)),
            Money(each.capex) if each.capex else None,
        ]
        for each in served
    ]
    capital, standby = (sum(getattr(each, name) or 0 for each in served) for name in ("capex", "full_standby"))
    total = [
        "Total",
        "",
        "",
        sum(row[3] for row in rows),
        "",
        "",
        "",
        Money(standby),
        Money(capital) if capital else "",
    ]
    return Table(MONTH_TITLES, rows, total if len(rows) > 1 else ())


def sites_blocks(sites: pl.DataFrame, most: int, rest: str) -> Blocks:
    """The first rows of an MRA's or an offer's site list. `rest` says where to find them all."""
    names = [name for name in SITE_TITLES if name in sites.columns]
    marks: dict[str, Any] = {
        "site": Code,
        "month": Month,
        "metering": METERS.get,
        "kind": lambda kind: Resource.Kind(kind).label,
    }
    rows = [
        [marks[name](row[name]) if name in marks and row[name] else row[name] for name in names]
        for row in rows_of(sites.head(most))
    ]
    yield Table([SITE_TITLES[name] for name in names], rows)
    if sites.height > most:
        yield Text(f"These are the first {most} of {sites.height:,} rows. {rest}")


def _mras(agreement: MraAgreement) -> list[Mra]:
    found = agreement.mras.select_related("resource", "offer__rfp", "colocated_with__resource")
    return list(found.prefetch_related("months").order_by("resource__code"))


def agreement_terms(agreement: MraAgreement, protected: bool) -> Blocks:
    for mra in _mras(agreement):
        rfp, generates = mra.offer and mra.offer.rfp, mra.kind != Resource.Kind.DEMAND_RESPONSE
        yield Heading(f"MRA {mra}")
        yield Facts(
            [
                ("Kind", mra.resource.get_kind_display()),
                ("Start Date", mra.start_date),
                ("Stop Date", mra.last_day),
                ("Awarded under", rfp and rfp.issued_at and f"{rfp.number}, issued {day_of(rfp.issued_at)}"),
                ("Settlement Point", mra.settlement_point if generates else None),
                ("Delivery Point", mra.delivery_point or mra.settlement_point if generates else None),
                ("Co-located with", mra.colocated_with and str(mra.colocated_with)),
                ("Weather-Sensitive", None if generates else mra.weather_sensitive),
                *prices_facts(mra).pairs,
                ("Description", mra.description),
            ]
        )
        yield months_table(mra.months.all())
        if protected:
            yield from _schedules(mra, generates)


def _schedules(mra: Mra, generates: bool) -> Blocks:
    meter = mra.revenue_meter or ("At each site below" if mra.site_count else mra.resource.code)
    pairs: list[tuple[str, Any]] = [("Revenue meter location", meter if generates else None)]
    if offer := mra.offer:
        pairs += Facts.of(offer, "temporal_constraints", "configuration").pairs
        pairs.append(("SHA-256 of the offer", Code(offer.receipt_id or "")))
    yield Facts(pairs)
    if mra.site_count:
        yield Text(f"Sites of {mra}: {mra.site_count:,}. The list is Protected Information.")
        whole = f"The whole list is the stored file with SHA-256 {mra.site_file_id}."
        yield from sites_blocks(mra.sites(), SITES_PRINTED, whole)


def notice_sentences(agreement: MraAgreement) -> list[str]:
    return [
        f"{mra} provides up to {as_text(max(month.capacity_mw for month in mra.months.all()))} MW, for a standby "
        f"cost of {dollars(sum(month.full_standby for month in mra.months.all()))} over its term at full availability."
        for mra in _mras(agreement)
    ]
