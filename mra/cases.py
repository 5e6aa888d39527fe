"""The MRA tables of a case. Runs, reports and pages all take their inputs from here."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import polars as pl

from formats.frames import concat, conform, from_rows
from market.data import Layers, uploaded
from mra.models.agreements import Mra, MraMonth, in_term_between
from mra.models.events import COMPLETED, Event, MraResult, measured_together
from mra.models.exclusions import Exclusion
from mra.models.substitutions import approved_between
from protocols.calendar import DAY, add_months, day_of, day_start, month_end
from protocols.exact import rounded
from protocols.mra.measurement import adjusted_factor, measure_events, measure_test, performance_factor
from protocols.settlement import case
from protocols.tables import HOUR_KEY, INTERVAL_KEY, ROW, Table

SETTLED = {"status__in": COMPLETED, "kind__in": ("deployment", "test")}
"""The events that a case holds. The test before the term reaches it through `mra_results` instead."""


def contracted(month: date) -> list[Mra]:
    """The MRAs for which this is a Contracted Month."""
    found = in_term_between(month, month_end(month)).filter(months__month=month)
    return list(found.select_related("colocated_with__resource").order_by("resource__code"))


def mra_tables(month: date, mras: Sequence[Mra]) -> dict[str, pl.DataFrame]:
    """Everything but the readings. `with_earlier_factors` completes `mra_results`."""
    last, names = month_end(month), {mra.pk: mra.resource.code for mra in mras}
    start, end = day_start(month), day_start(last + DAY)

    def rows(model: Any, order: str, **lookups: Any) -> list[dict[str, Any]]:
        found = model.objects.filter(mra__in=names, **lookups).order_by("mra", order).values()
        return [row | {"mra": names[row["mra_id"]]} for row in found]

    events = rows(Event, "instructed_at", recalled_at__gt=start, instructed_at__lt=end, **SETTLED)
    exclusions = [
        row | {"start": row["starts_at"], "end": row["ends_at"]}
        for row in rows(Exclusion, "starts_at", ends_at__gt=start, starts_at__lt=end, status="approved")
    ]
    batteries = [{"mra": mra.resource.code, "storage_mwh": mra.storage_mwh} for mra in mras if mra.storage_mwh]
    charged = pl.col("mra").is_in([row["mra"] for row in batteries])
    return {
        "mra_batteries": from_rows(case.MRA_BATTERIES, batteries),
        "state_of_charge": uploaded(case.STATE_OF_CHARGE, month, last, charged).frame()
        if batteries
        else from_rows(case.STATE_OF_CHARGE, []),
        "mras": from_rows(case.MRAS, [_terms(mra, names, month) for mra in mras]),
        "mra_months": from_rows(case.MRA_MONTHS, rows(MraMonth, "month", month__range=(add_months(month, -1), month))),
        "mra_sites": concat(case.MRA_SITES, (sites_of(mra, month, last) for mra in mras)),
        "mra_hours": plans(mras, month, last),
        "mra_results": from_rows(case.MRA_RESULTS, rows(MraResult, "month", month__lte=month)),
        "events": from_rows(case.EVENTS, events),
        "exclusions": from_rows(case.EXCLUSIONS, exclusions),
    }


def serving(first_day: date, last_day: date) -> pl.Expr:
    """Picks the rows of a site list that count on any of those days."""
    return (pl.col("from_date").fill_null(date.min) <= last_day) & (pl.col("to_date").fill_null(date.max) >= first_day)


def sites_of(mra: Mra, first_day: date, last_day: date) -> pl.DataFrame:
    """Its `mra_sites` rows, with the substitutes of those days. A substitute adds to delivery but not to the duty."""
    substitutes = (
        each.sites().with_columns(capacity_mw=0, from_date=pl.lit(each.first_day), to_date=pl.lit(each.last_day))
        for each in approved_between(first_day, last_day).filter(mra=mra, resource=None)
    )
    name = pl.lit(mra.resource.code)
    return concat(
        case.MRA_SITES, (each.with_columns(pl.lit(None).alias(ROW), mra=name) for each in (mra.sites(), *substitutes))
    )


def _with_substitutes(
    table: Table,
    own: pl.DataFrame,
    first_day: date,
    last_day: date,
    combined: Sequence[pl.Expr],
    mras: Sequence[Mra],
    as_of: datetime | None = None,
) -> pl.DataFrame:
    """`own` with each substitute Generation Resource's rows merged into its MRA's, on the days that it stood in."""
    name, added = table.key[0], []
    for each in approved_between(first_day, last_day).filter(resource__isnull=False, mra__in=mras):
        assert each.resource
        days = max(first_day, each.first_day), min(last_day, each.last_day)
        rows = uploaded(table, *days, pl.col(name) == each.resource.code, as_of=as_of).frame()
        added.append(rows.with_columns(pl.lit(each.mra.resource.code).alias(name)))
    if not added:
        return own
    merged = concat(table, [own, *added]).group_by(name, *(INTERVAL_KEY if "interval" in table.key else HOUR_KEY))
    return conform(table, merged.agg(*combined)).sort(table.key)


def plans(mras: Sequence[Mra], first_day: date, last_day: date, as_of: datetime | None = None) -> pl.DataFrame:
    """The `mra_hours` rows. Where a substitute stands in, the units that are planned to run decide both flags."""
    only = pl.col("mra").is_in([mra.resource.code for mra in mras])
    own = uploaded(case.MRA_HOURS, first_day, last_day, only, as_of=as_of).frame()
    planned = pl.col("planned_mw") > 0
    deciding = planned | ~planned.any()
    combined = [
        pl.col("planned_mw").sum(),
        pl.col("telemetry_available").filter(deciding).max(),
        pl.col("followed").filter(deciding).min(),
    ]
    return _with_substitutes(case.MRA_HOURS, own, first_day, last_day, combined, mras, as_of)


def with_substitute_generation(generation: pl.DataFrame, month: date, mras: Sequence[Mra]) -> pl.DataFrame:
    """The `generation` table with each substitute's output under its MRA's name.

    A blank `resrev` means energy times price, so it stays blank unless every unit that generated states it.
    """
    stated = pl.col("resrev").is_not_null()
    combined = [
        pl.col("mwh").sum(),
        pl.when(stated.any() & (stated | (pl.col("mwh") == 0)).all()).then(pl.col("resrev").sum()).alias("resrev"),
        *(pl.when(pl.col(n).count() > 0).then(pl.col(n).sum()).alias(n) for n in ("emreamt", "vssvaramt", "vsseamt")),
    ]
    return _with_substitutes(case.GENERATION, generation, month, month_end(month), combined, mras)


def _terms(mra: Mra, names: dict[int, str], month: date) -> dict[str, Any]:
    return vars(mra) | {
        "mra": mra.resource.code,
        "qse": mra.agreement.qse_on(month).code,
        "kind": mra.kind,
        "stop_date": mra.last_day,
        "effective_date": mra.agreement.effective_date,
        "colocated_with": names.get(mra.colocated_with_id or 0),
    }


def readings(month: date, only: pl.Expr | None = None) -> dict[str, Layers]:
    return {table.name: uploaded(table, month, month_end(month), only) for table in (case.METER, case.BASELINES)}


def mra_case(mra: Mra, month: date, run: str = "final", days: Sequence[date] | None = None) -> case.Case:
    """One MRA's month, with its co-located partner, for `protocols.mra.measurement`. `days` limits the readings."""
    tables = mra_tables(month, measured_together(mra))
    only = pl.col("site").is_in(tables["mra_sites"]["site"].implode())
    only = only if days is None else only & pl.col("date").is_in(days)
    bulk = {name: layers.batches for name, layers in readings(month, only).items()}
    return case.Case(run, month, month_end(month), tables, bulk)


def event_case(event: Event, run: str) -> case.Case:
    """The case of one event of a metered MRA, so that another event's missing data does not hold it up."""
    whole = mra_case(event.mra, event.day.replace(day=1), run, [event.day])
    events = whole.tables["events"].filter(pl.col("instructed_at") == event.instructed_at)
    tables = {**whole.tables, "events": events}
    if event.kind == Event.Kind.QUALIFICATION:
        first = mra_case(event.mra, event.mra.start_date.replace(day=1), run)
        tables["mra_months"] = first.tables["mra_months"]
    return replace(whole, tables=tables)


def with_earlier_factors(results: pl.DataFrame, month: date, mras: Sequence[Mra], run: str) -> pl.DataFrame:
    """Add each MRA's latest earlier MRAEPRF, which a month without events is paid by. This reads meter data."""
    rows = {(row["mra"], row["month"]): row for row in results.to_dicts()}
    for mra in mras:
        name = mra.resource.code
        stated = max(
            (
                when
                for (who, when), row in rows.items()
                if who == name and when < month and row["event_factor"] is not None
            ),
            default=date.min,
        )
        if found := _latest_factor(mra, stated, month, run) or _unmeasured_test(mra, stated, month, run):
            rows.setdefault((name, found[0]), {"mra": name, "month": found[0]})["event_factor"] = found[1]
    return from_rows(case.MRA_RESULTS, [rows[key] for key in sorted(rows)])


def _latest_factor(mra: Mra, after: date, before: date, run: str) -> tuple[date, Any] | None:
    if mra.kind == "generation_resource":
        return None
    events = mra.events.filter(scored_elsewhere=False, instructed_at__lt=day_start(before), **SETTLED)
    days = {day_of(at) for pair in events.values_list("instructed_at", "recalled_at") for at in pair if at}
    days |= set(events.values_list("day", flat=True))
    for month in (
        mra.months.filter(month__gt=after, month__lt=before).order_by("-month").values_list("month", flat=True)
    ):
        if its_days := sorted(day for day in days if day.replace(day=1) == month):
            earlier = mra_case(mra, month, run, its_days)
            if any(each.factor for each in measure_events(earlier, mra.resource.code)):
                return month, rounded(performance_factor(earlier, mra.resource.code).value, 3)
    return None


def _unmeasured_test(mra: Mra, after: date, before: date, run: str) -> tuple[date, Any] | None:
    """After the initial run, a test before the term is scored on whatever readings there are, as any event is."""
    if run == "initial" or mra.kind == "generation_resource":
        return None
    tests = mra.events.filter(kind=Event.Kind.QUALIFICATION, status="recalled", imported=False, day__lt=before)
    test = tests.order_by("instructed_at").last()
    if not test or (month := test.day.replace(day=1)) <= after:
        return None
    assert test.instructed_at and test.recalled_at
    found = measure_test(event_case(test, run), mra.resource.code, test.instructed_at, test.recalled_at)
    factor = adjusted_factor(found)
    return (month, rounded(factor.value, 3)) if factor else None
