"""The figures and the workbook of the monthly reports. Availability is the engine's; a TDSP's report is the terms'."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from core.forms.tables import rows_of
from core.models.participants import Participant
from core.values import as_json
from formats.exports import to_xlsx
from market.models.resources import Site
from mra.cases import contracted, mra_case, sites_of
from mra.models.agreements import Mra
from protocols.calendar import Hour, month_end
from protocols.exact import plain, rounded
from protocols.mra import formulas as f
from protocols.mra.availability import LEFT_OUT, STATUSES, Availability
from protocols.mra.measurement import monthly_availability
from protocols.refusals import Refused

Figures = dict[str, Any]
SITES_PRINTED = 100
SITE_COLUMNS = [
    "MRA",
    "QSE",
    "ESI ID or meter ID",
    "Resource ID",
    "Interconnection agreement",
    "Area",
    "From",
    "Through",
]


def availability_so_far(mra: Mra, month: date, through: date) -> Figures:
    """As if its term ended on that day."""
    whole = mra_case(mra, month)
    ended = whole.tables["mras"].with_columns(stop_date=pl.min_horizontal("stop_date", pl.lit(through)))
    found = monthly_availability(replace(whole, tables={**whole.tables, "mras": ended}), mra.resource.code)
    return _availability(mra, month, found)


def _availability(mra: Mra, month: date, found: Availability) -> Figures:
    target = mra.months.get(month=month).target_availability_pct
    effective = mra.agreement.effective_date or mra.start_date
    reduction = f.MRAARF(
        MRACMAF=found.factor,
        MRATA=target / 100,
        MRA_FULL_PAY=f.FULL_PAY.on(effective),
        MRA_SQUARED_BELOW=f.SQUARED_BELOW.on(effective),
    )
    by_day: dict[date, Counter[str]] = defaultdict(Counter)
    for each in found.intervals:
        group = "left_out" if each.status in LEFT_OUT else "available" if each.status == "available" else "unavailable"
        by_day[each.hour.date][group] += 1
    return {
        "unit": "hours" if mra.kind == "generation_resource" else "intervals",
        "factor": plain(rounded(found.factor.value, 6)),
        "reduction_factor": plain(rounded(reduction.value, 6)),
        "target_pct": plain(target),
        "available": found.available,
        "counted": found.counted,
        "statuses": dict(Counter(each.status for each in found.intervals)),
        "days": [
            {"date": day.isoformat()} | {group: counts[group] for group in ("available", "unavailable", "left_out")}
            for day, counts in by_day.items()
        ],
    }


def availability_report(mra: Mra, month: date) -> tuple[Figures, bytes]:
    found = monthly_availability(mra_case(mra, month), mra.resource.code)
    header = ["date", "hour_ending", "repeated", "interval", "status", "effective_mw", "missing_readings"]
    rows = [
        [*each.hour, each.interval, STATUSES[each.status], mw if mw is None else rounded(mw, 6), each.missing_readings]
        for each in found.intervals
        for mw in [each.effective_mw]
    ]
    return _availability(mra, month, found), to_xlsx({"Availability": (header, rows)})


def served_by(mra: Mra, month: date) -> list[Participant]:
    """The TDSPs with one of its sites in their area in that month."""
    codes = set(_serving(mra, month)["site"])
    known = Site.objects.exclude(tdsp=None).order_by().values_list("code", "tdsp")
    return list(Participant.objects.filter(pk__in={tdsp for code, tdsp in known if code in codes}))


def _serving(mra: Mra, month: date) -> pl.DataFrame:
    """Its sites of that month, each with the days that it serves within it."""
    first, last = max(month, mra.start_date), min(month_end(month), mra.last_day)
    sites = sites_of(mra, first, last).with_columns(
        from_date=pl.max_horizontal("from_date", pl.lit(first)), to_date=pl.min_horizontal("to_date", pl.lit(last))
    )
    return sites.filter(pl.col("from_date") <= pl.col("to_date"))


def _area(site: Site, tdsp: Participant) -> str:
    if tdsp.noie:
        return f"ZIP {site.zip_code}" if site.zip_code else "No ZIP code on record"
    return site.substation or "No station code on record"


def tdsp_tables(tdsp: Participant, month: date) -> tuple[list[list[Any]], dict[tuple[Hour, str], Decimal]]:
    """The sites, and the capacity by hour and area (3.14.4.9(2)). They hold nothing from outside this TDSP's area."""
    own = {site.code: site for site in Site.objects.filter(tdsp=tdsp).order_by()}
    listed, hourly = [], defaultdict[tuple[Hour, str], Decimal](Decimal)
    for mra in contracted(month):
        spans, qse = defaultdict[tuple[str, date, date], Decimal](Decimal), mra.agreement.qse_on(month).name
        for row in rows_of(_serving(mra, month)):
            if site := own.get(row["site"]):
                area, days = _area(site, tdsp), (row["from_date"], row["to_date"])
                listed.append([str(mra), qse, site.code, site.resource_id, site.interconnected_on, area, *days])
                spans[area, *days] += row["capacity_mw"]
        for hour in mra.months.get(month=month).hours():
            for (area, first, last), mw in spans.items():
                if first <= hour.date <= last:
                    hourly[hour, area] += mw
    return listed, dict(hourly)


def tdsp_report(tdsp: Participant, month: date) -> tuple[Figures, bytes]:
    listed, hourly = tdsp_tables(tdsp, month)
    if not listed:
        raise Refused(f"No site in the area of {tdsp} provides MRA Service in {month:%B %Y}.")
    figures = {
        "mra_count": len({row[0] for row in listed}),
        "site_count": len({row[2] for row in listed}),
        "undated": len({row[3] for row in listed if row[3] and not row[4]}),
        "sites": as_json(listed[:SITES_PRINTED]),
        "areas": list(_areas(hourly)),
    }
    capacity = [[*hour, area, mw] for (hour, area), mw in sorted(hourly.items())]
    header = ["date", "hour_ending", "repeated", "zip_code" if tdsp.noie else "station_code", "capacity_mw"]
    return figures, to_xlsx({"Sites": (SITE_COLUMNS, listed), "Capacity by hour": (header, capacity)})


def _areas(hourly: dict[tuple[Hour, str], Decimal]) -> Iterator[Figures]:
    """Each area's hours, gathered into rows that share a capacity and a set of hours ending."""
    daily: dict[tuple[str, Decimal, date], set[int]] = defaultdict(set)
    for (hour, area), mw in sorted(hourly.items()):
        daily[area, mw, hour.date].add(hour.hour_ending)
    rows: dict[tuple[str, Decimal, tuple[int, ...]], list[int]] = defaultdict(list)
    for (area, mw, day), endings in daily.items():
        rows[area, mw, tuple(sorted(endings))].append(day.day)
    for (area, mw, listed), days in sorted(rows.items()):
        yield {"area": area, "capacity_mw": plain(mw), "hours_ending": list(listed), "days": days}
