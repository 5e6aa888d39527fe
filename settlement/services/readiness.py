"""What a run of some days would lack if it were started now, and who owes it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import polars as pl

from core.files import scan
from core.models.participants import Participant
from market.data import Layers
from mra.cases import contracted, readings
from mra.models.agreements import Mra
from mra.models.events import Event
from protocols.calendar import Hour, day_of, days, hours, month_end
from protocols.engine import resources_of
from protocols.mra.contracted_hours import blocks, contracted_hours
from protocols.periods import days_text
from protocols.refusals import Refused
from protocols.settlement.case import CASE_TABLES, Case
from protocols.settlement.inputs import Row
from protocols.tables import HOUR_KEY
from rmr.models.agreements import RmrUnit
from settlement.cases import gather

col = pl.col
STOPS = "Stops the run"
STOPS_IF_NEEDED = "Stops the run if an amount needs it"


@dataclass(frozen=True)
class Gap:
    """`owed_by` is a participant's code, or nothing for ERCOT."""

    table: str
    subject: str
    missing: str
    effect: str
    owed_by: str = ""


def _held(frame: pl.DataFrame, rows: int = 1) -> set[Hour]:
    counted = frame.group_by(HOUR_KEY).len().filter(col("len") >= rows)
    return {Hour(*key) for key in counted.select(HOUR_KEY).iter_rows()}


def _hours_gap(
    table: str, subject: str, needed: Iterable[Hour], held: set[Hour], effect: str, owed_by: str = ""
) -> Iterator[Gap]:
    if absent := [hour for hour in needed if hour not in held]:
        text = f"{len(absent):,} hour{'' if len(absent) == 1 else 's'}: {days_text({hour.date for hour in absent})}"
        yield Gap(CASE_TABLES[table].title, subject, text, effect, owed_by)


def _in_term(terms: Row, first: date, last: date) -> list[Hour]:
    return hours(max(first, terms["start_date"]), min(last, terms["stop_date"]))


def _market(tables: Mapping[str, pl.DataFrame], first: date, last: date) -> Iterator[Gap]:
    load = tables["load"].filter(col("date").is_between(first, last))
    every = hours(first, last)
    yield from _hours_gap("load", "The market", every, _held(load.filter(col("mwh") > 0)), STOPS)
    loaded = sorted(_held(load))
    for code in sorted(load.group_by("qse").len().filter(col("len") < len(loaded))["qse"]):
        yield from _hours_gap("load", code, loaded, _held(load.filter(qse=code)), "Counts as zero")
    for code in sorted(set(load["qse"]) - set(Participant.objects.filter(kind="qse").values_list("code", flat=True))):
        yield Gap("Participants", code, "It has load, but is not registered as a QSE", STOPS)
    points = {point for name in ("mras", "rmr_units") for point in tables[name]["settlement_point"].drop_nulls()}
    for point in sorted(points):
        held = _held(tables["prices"].filter(settlement_point=point).drop_nulls("price"), 4)
        yield from _hours_gap("prices", point, every, held, STOPS_IF_NEEDED)
    burns = tables["rmr_units"].height or (tables["mras"]["heat_rate"] > 0).any()
    priced = set(tables["fuel_prices"].drop_nulls("fip")["date"])
    if burns and (absent := [day for day in days(first, last) if day not in priced]):
        effect = "The latest earlier price is used" if priced and min(priced) < absent[0] else STOPS_IF_NEEDED
        yield Gap(CASE_TABLES["fuel_prices"].title, "Fuel Index Price", days_text(absent), effect)


def _unit(tables: Mapping[str, pl.DataFrame], unit: Row, kind: str, first: date, last: date) -> Iterator[Gap]:
    name, needed = unit["unit"], _in_term(unit, first, last)
    plan = tables["rmr_hours"].filter(unit=name)
    yield from _hours_gap("rmr_hours", name, needed, _held(plan), "Counts as unavailable", unit["qse"])
    instructed = sorted(_held(plan.filter("instructed")) & set(needed))
    yield from _hours_gap("generation", name, instructed, _held(tables["generation"].filter(resource=name), 4), STOPS)
    month = tables["rmr_months"].filter(unit=name, month=first.replace(day=1))
    if needed and kind != "initial" and month["actual_noncapital"].is_null().all():
        units = RmrUnit.objects.filter(resource__code=name, agreement__start_date=unit["start_date"])
        owner = units.values_list("agreement__owner__code", flat=True).first() or unit["qse"]
        yield Gap("Actual costs", name, f"No verified filing for {first:%B %Y}", "Settled without actual costs", owner)


@lru_cache(maxsize=128)
def _days_by_site(file: str, month: date) -> pl.DataFrame:
    """Each site's days in one file, as the bits of a number. A stored file never changes, so it is read once."""
    rows = scan(file).filter(col("date").is_between(month, month_end(month)))
    return rows.group_by("site").agg(days=_day_bit().bitwise_or()).collect()


def _day_bit() -> pl.Expr:
    return pl.lit(2, pl.Int64).pow(col("date").dt.day())


def _site_days(layers: Layers) -> pl.DataFrame:
    empty = pl.DataFrame(schema={"site": pl.String, "days": pl.Int64})
    parts = [empty, *(_days_by_site(file, layers.first_day) for file in layers.files)]
    return pl.concat(parts).group_by("site").agg(col("days").bitwise_or())


def _mra(
    tables: Mapping[str, pl.DataFrame], read: Mapping[str, pl.DataFrame], mra: Row, first: date, last: date
) -> Iterator[Gap]:
    name, month = mra["mra"], first.replace(day=1)
    terms = tables["mra_months"].filter(mra=name, month=month).row(0, named=True)
    listed = contracted_hours(terms["hours_ending"], terms["days"], month, mra["start_date"], mra["stop_date"])
    needed = [hour for hour in listed if first <= hour.date <= last]
    plan = _held(tables["mra_hours"].filter(mra=name))
    yield from _hours_gap("mra_hours", name, needed, plan, "Counts as unavailable", mra["qse"])
    if name in tables["mra_batteries"]["mra"]:
        starts, held = [block[0] for block in blocks(needed)], _held(tables["state_of_charge"].filter(mra=name))
        yield from _hours_gap("state_of_charge", name, starts, held, "Counts as empty after the Initial", mra["qse"])
    events = tables["events"].filter(mra=name).select("instructed_at", "recalled_at").rows()
    instructed = [hour for hour in needed if any(hour.start < end and start < hour.end for start, end in events)]
    if mra["kind"] == "generation_resource":
        yield from _hours_gap(
            "generation", name, instructed, _held(tables["generation"].filter(resource=name), 4), STOPS
        )
        return
    wanted = [("meter", {hour.date for hour in needed}, "Counts as no delivery", mra["qse"])]
    if mra["kind"] == "demand_response":
        wanted.append(("baselines", {day_of(hour.start) for hour in instructed}, STOPS_IF_NEEDED, ""))
    for table, dates, effect, owed_by in wanted:
        sites = tables["mra_sites"].filter(mra=name).select("site", "from_date", "to_date")
        sites = sites.join(read[table], on="site", how="left")
        pairs = sites.join(pl.DataFrame({"date": list(dates)}, {"date": pl.Date}), how="cross")
        pairs = pairs.filter(col("date").is_between(col("from_date").fill_null(first), col("to_date").fill_null(last)))
        if (absent := pairs.filter((col("days").fill_null(0) & _day_bit()) == 0)).height:
            count = absent["site"].n_unique()
            text = f"No reading from {count:,} site{'' if count == 1 else 's'}: {days_text(absent['date'].unique())}"
            yield Gap(CASE_TABLES[table].title, name, text, effect, owed_by)


def _first_test(mra: Mra, month: date) -> Iterator[Gap]:
    """The test before the term gives the factor until a later event is measured."""
    earlier = mra.events.filter(status__in=("recalled", "measured"), day__lt=month).defer("figures")
    last = earlier.order_by("instructed_at").last()
    if (
        last
        and last.metered
        and not last.imported
        and (last.kind, last.status) == (Event.Kind.QUALIFICATION, "recalled")
    ):
        text = f"The test before the term, on {last.day}, is not measured"
        effect = "Counts as no delivery after the Initial"
        yield Gap(CASE_TABLES["meter"].title, str(mra), text, effect, mra.agreement.qse_on(month).code)


def unrecalled(first: date, last: date) -> Iterator[tuple[str, str, str]]:
    """The events of those days that no case holds yet, each as its resource, its QSE and a sentence."""
    events = Event.objects.filter(status__in=("issued", "deployed"), day__range=(first, last)).defer("figures")
    for event in events.exclude(kind=Event.Kind.QUALIFICATION).order_by("issued_at"):
        qse = event.mra.agreement.qse_on(first.replace(day=1))
        yield event.mra.resource.code, qse.code, f"The event of {event.day} is not recalled"


def _faults(case: Case) -> Iterator[Gap]:
    """What the engine's own review of the terms would refuse."""
    try:
        resources_of(case)
    except Refused as refusal:
        yield from (Gap(CASE_TABLES[each.table].title, "", each.message, STOPS) for each in refusal.problems)


def gaps(kind: str, first: date, last: date) -> list[Gap]:
    """The days lie in one month. Readings are checked by site and day, and everything else by hour."""
    month = first.replace(day=1)
    mras = contracted(month)
    tables = gather(kind, month, mras)
    read = {name: _site_days(layers) for name, layers in readings(month).items()}
    found = [*_faults(Case(kind, first, last, tables)), *_market(tables, first, last)]
    found += (
        Gap(CASE_TABLES["events"].title, name, text, "It is left out") for name, _, text in unrecalled(first, last)
    )
    for unit in tables["rmr_units"].iter_rows(named=True):
        found += _unit(tables, unit, kind, first, last)
    for mra in tables["mras"].iter_rows(named=True):
        found += _mra(tables, read, mra, first, last)
    found += (gap for each in mras for gap in _first_test(each, month))
    return sorted(found, key=lambda gap: (gap.effect != STOPS, gap.effect != STOPS_IF_NEEDED))
