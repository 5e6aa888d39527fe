"""What baselines are computed from: the sites' stored readings, the weather, and the days to leave out."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

import polars as pl

from core.files import scan
from market.data import uploaded
from mra.cases import plans, serving, sites_of
from mra.models.agreements import Mra
from mra.models.events import STANDING, Event
from mra.models.exclusions import Exclusion
from mra.models.outages import IN_FORCE, MraOutage
from mra.services.hours import contracted_between
from protocols.baselines.history import History, Period, read_history
from protocols.baselines.weather import WEATHER
from protocols.calendar import INTERVAL, day_of, days
from protocols.settlement import case
from protocols.settlement.inputs import hour_in

READINGS_AT_ONCE = 40_000_000


def sites_on(mra: Mra, day: date) -> list[str]:
    """With that day's substitutes. Days before the term have the sites of its first day."""
    day = max(day, mra.start_date)
    return sorted(set(sites_of(mra, day, day).filter(serving(day, day))["site"]))


def _meter(sites: Sequence[str], period: Period) -> Iterator[pl.DataFrame]:
    only = pl.col("site").is_in(pl.Series(sites, dtype=pl.String).implode())
    return uploaded(case.METER, period.first, period.last, only).batches()


def holds_any(file: str, column: str, names: Iterable[str]) -> bool:
    """Whether a stored table has a row of any of those sites or resources."""
    ours = pl.col(column).is_in(pl.Series(list(names), dtype=pl.String).implode())
    return scan(file).filter(ours).select(column).head(1).collect().height > 0


def metered_days(sites: Sequence[str], period: Period) -> list[date]:
    """The days on which any of the sites has a reading."""
    return sorted({day for batch in _meter(sites, period) for day in batch["date"].unique()})


def histories(sites: Sequence[str], period: Period) -> Iterator[History]:
    """The sites in groups that fit in memory."""
    weather, count = uploaded(WEATHER, period.first, period.last).frame(), READINGS_AT_ONCE // period.width
    for first in range(0, len(sites), count):
        group = sites[first : first + count]
        yield read_history(group, period, _meter(group, period), weather)


def disturbances(mra: Mra, besides: Event | None = None) -> list[tuple[datetime, datetime]]:
    """The times of events and notified unavailability, under any of the Resource's agreements."""
    same = {"mra__resource": mra.resource_id}
    events = Event.objects.filter(status__in=STANDING, **same).exclude(pk=besides.pk if besides else 0)
    found = [
        (instructed or issued, recalled or (instructed or issued) + INTERVAL)
        for issued, instructed, recalled in events.values_list("issued_at", "instructed_at", "recalled_at")
    ]
    for model in (Exclusion, MraOutage):
        found += model.objects.filter(status__in=IN_FORCE, **same).values_list("starts_at", "ends_at")
    return found


def excluded_days(mra: Mra, period: Period, besides: Event | None = None) -> set[date]:
    """The days of `disturbances`, and those on which the Availability Plan shows nothing in a Contracted Hour."""
    found = {
        day
        for start, end in disturbances(mra, besides)
        for day in days(max(period.first, day_of(start)), min(period.last, day_of(end - INTERVAL.resolution)))
    }
    if idle := plans([mra], period.first, period.last).filter(pl.col("planned_mw") == 0).to_dicts():
        contracted = set(contracted_between(mra, period.first, period.last))
        found |= {row["date"] for row in idle if hour_in(row) in contracted}
    return found
