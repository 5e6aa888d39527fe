"""Monthly availability of an MRA (3.14.4.6.4, 6.6.6.7)."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import polars as pl

from protocols.calendar import Hour
from protocols.formula import Quantity, given
from protocols.intervals import position, slot_label, slots_of
from protocols.mra import formulas as f
from protocols.mra.performance import metered_mw
from protocols.mra.site_sums import NO_READINGS, SiteSum, sums_of
from protocols.mra.terms import Mra
from protocols.settlement.inputs import cell
from protocols.traces import grouped, total

STATUSES = {
    "available": "Available",
    "not_planned": "Not available in the Availability Plan",
    "no_telemetry": "Not available by telemetry",
    "low_load": "Load not above the threshold",
    "exporting": "Exporting",
    "no_reading": "Meter reading missing",
    "event": "Left out: on an event's day, after the instruction",
    "exclusion": "Left out: outage on the TDSP's side",
}
LEFT_OUT = ("event", "exclusion")
_BY_DAY: list[Callable[[Any], str]] = [lambda each: str(each.hour.date)]


class IntervalStatus(NamedTuple):
    """`status` is a key of `STATUSES`. A Generation Resource is counted by the hour, with no interval or MW."""

    hour: Hour
    interval: int | None
    status: str
    found: SiteSum | None = None
    missing_readings: int = 0

    @property
    def effective_mw(self) -> Fraction | None:
        return self.found.metered if self.found else None


@dataclass(frozen=True)
class Availability:
    """`factor` is MRACMAF, which is `available` / `counted`."""

    factor: Quantity
    available: int
    counted: int
    intervals: list[IntervalStatus]


def availability_of(mra: Mra, site_sums: pl.DataFrame) -> Availability:
    if unplanned := sum(hour not in mra.plan for hour in mra.hours if _is_due(mra, hour)):
        mra.warn(f"Contracted Hours missing from the Availability Plan, counted as unavailable: {unplanned:,}.")
    return _by_interval(mra, sums_of(site_sums, mra.name)) if mra.has_sites else _by_hour(mra)


def _is_due(mra: Mra, hour: Hour) -> bool:
    """An initial run comes before its month is over, so it warns of no gap after its own last day."""
    return mra.inputs.case.run != "initial" or hour.date <= mra.inputs.case.last_day


def _planned(mra: Mra, hour: Hour) -> Quantity:
    return cell("PLANNED_MW", "mra_hours", mra.plan.get(hour), "planned_mw")


def _is_available(each: IntervalStatus) -> bool:
    return each.status == "available"


def _by_hour(mra: Mra) -> Availability:
    flags, statuses = {}, []
    for hour in mra.hours:
        planned = _planned(mra, hour)
        telemetry = cell("TELEMETRY_AVAILABLE", "mra_hours", mra.plan.get(hour), "telemetry_available")
        flags[hour] = f.MRAMAH(PLANNED_MW=planned, TELEMETRY_AVAILABLE=telemetry).at(str(hour))
        failure = "no_telemetry" if planned.value > 0 else "not_planned"
        statuses.append(IntervalStatus(hour, None, "available" if flags[hour].value else failure))
    due = [mra.plan[hour] for hour in mra.hours if hour in mra.plan and _is_due(mra, hour)]
    if blank := sum(row["telemetry_available"] is None for row in due):
        mra.warn(f"Contracted Hours with missing telemetry, counted as unavailable: {blank:,}.")
    days = grouped("MRAMAH", "6.6.6.7", statuses, _is_available, lambda each: flags[each.hour], _BY_DAY)
    factor = f.MRACMAF_GR(MRAMAH=days, MH=given("MH", len(mra.hours), "The month's Contracted Hours"))
    return Availability(factor.at(f"{mra.inputs.month:%Y-%m}"), sum(map(_is_available, statuses)), len(flags), statuses)


def _by_interval(mra: Mra, sums: dict[int, SiteSum]) -> Availability:
    exclusions = mra.inputs.rows("exclusions", mra.name)
    outages = [range(position(row["start"]) // 1, -(-position(row["end"]) // 1)) for row in exclusions]
    instructed = {event.day: position(event.instructed_at) // 1 for event in reversed(mra.events)}
    sites = {day: mra.sites.count(day) for day in {hour.date for hour in mra.hours}}
    floor, is_load = mra.parameter(f.LOAD_FLOOR), mra.kind == "demand_response"

    statuses = []
    for hour in mra.hours:
        planned = (hour in mra.plan and mra.plan[hour]["planned_mw"]) or 0
        count, since = sites[hour.date], instructed.get(hour.date)
        owed, per_mw = mra.obligation(hour.date).value.as_integer_ratio()
        share, whole = floor.value.as_integer_ratio()
        for interval, slot in enumerate(slots_of(hour), 1):
            found = sums.get(slot, NO_READINGS)
            if since is not None and slot >= since:
                status = "event"
            elif outages and any(slot in outage for outage in outages):
                status = "exclusion"
            elif (
                # Both sides are multiplied by all the denominators, since integers are far quicker than fractions.
                f.AVAILABLE_DR.function(planned, found.metered_units * per_mw * whole, owed * found.units_per_mw, share)
                if is_load
                else f.AVAILABLE_OG.function(planned, found.zeros, count)
            ):
                status = "available"
            elif planned <= 0:
                status = "not_planned"
            elif is_load:
                status = "low_load" if found.readings else "no_reading"
            else:
                status = "exporting" if found.zeros < found.readings else "no_reading"
            statuses.append(IntervalStatus(hour, interval, status, found, count - found.readings))

    def trace(each: IntervalStatus) -> Quantity:
        slot = slots_of(each.hour)[(each.interval or 1) - 1]
        found, planned, day = sums.get(slot, NO_READINGS), _planned(mra, each.hour), each.hour.date
        if each.status in LEFT_OUT:
            return given("MRA_AVAILABLE", 0, STATUSES[each.status], slot_label(slot))
        if not is_load:
            return f.AVAILABLE_OG(PLANNED_MW=planned, SITES_AT_ZERO=found.zeros, SITES=sites[day]).at(slot_label(slot))
        return f.AVAILABLE_DR(
            PLANNED_MW=planned,
            Effective_Actual_MW=metered_mw("Effective_Actual_MW", found, ""),
            Effective_Contracted_Capacity_MW=mra.obligation(day),
            MRA_LOAD_FLOOR=floor,
        ).at(slot_label(slot))

    def by_day() -> list[Quantity]:
        return grouped("AVAILABLE_INTERVALS", f.AVAILABILITY, statuses, _is_available, trace, _BY_DAY)

    counted = [each for each in statuses if each.status not in LEFT_OUT]
    if missing := sum(each.missing_readings for each in counted if _is_due(mra, each.hour)):
        mra.warn(f"Meter readings missing in the intervals that count for availability: {missing:,}.")
    available = sum(map(_is_available, counted))
    source = f"{len(statuses):,} contracted intervals, less {len(statuses) - len(counted):,} for events and exclusions"
    factor = f.MRACMAF_METERED(
        AVAILABLE_INTERVALS=total("AVAILABLE_INTERVALS", f.AVAILABILITY, available, by_day),
        COUNTED_INTERVALS=given("COUNTED_INTERVALS", len(counted), source),
    )
    return Availability(factor.at(f"{mra.inputs.month:%Y-%m}"), available, len(counted), statuses)
