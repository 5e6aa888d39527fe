"""Event performance of Demand Response and Other Generation MRAs (3.14.4.6.5)."""

from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction

import polars as pl

from protocols.calendar import Hour
from protocols.formula import Quantity, given
from protocols.intervals import slot_label
from protocols.mra import formulas as f
from protocols.mra.site_sums import NO_READINGS, SiteSum, sums_of
from protocols.mra.terms import Event, Mra, Span
from protocols.settlement.inputs import cell
from protocols.traces import total

MOST_SITES_NAMED = 50


@dataclass(frozen=True)
class MeasuredInterval:
    """One interval of a deployment period. `counted` says whether it goes into the event's factor."""

    hour: Hour
    interval: int
    slot: int
    baseline: Quantity
    load: Quantity
    obligation: Quantity
    fraction: Quantity
    factor: Quantity
    adjusted: Quantity
    missing_readings: int
    counted: bool = False


@dataclass(frozen=True)
class Measurement:
    """`factor` and both tests are None for an event that is not yet measured or has no full interval."""

    event: Event
    measured: bool
    intervals: tuple[MeasuredInterval, ...] = ()
    factor: Quantity | None = None
    factor_passed: bool | None = None
    first_interval_passed: bool | None = None
    squared: bool = False

    @property
    def passed(self) -> bool | None:
        return self.factor_passed and self.first_interval_passed


def metered_mw(name: str, found: SiteSum, where: str) -> Quantity:
    precision = "" if found.exact else "; approximate, but proven to lie on this side of the threshold"
    source = f"meter: -shift x MW / (1 - loss), summed over the sites with a reading ({found.readings:,}){precision}"
    return given(name, found.metered, source, where)


def _combined(parts: list[Quantity], where: str) -> Quantity:
    if len(parts) == 1:
        return parts[0]
    return total(parts[0].name, "3.14.4.6.5.1", sum(part.value for part in parts), lambda: parts, where)


def _interval(group: list[Mra], sums: dict[str, dict[int, SiteSum]], span: Span) -> MeasuredInterval:
    where, day = slot_label(span.slot), span.hour.date
    bases, loads, missing = [], [], 0
    for mra in group:
        found, at = sums[mra.name].get(span.slot, NO_READINGS), f"{mra.name}, {where}"
        missing += mra.sites.count(day) - found.readings
        if mra.kind == "other_generation":
            bases.append(metered_mw("Effective_Base_MW", found, at))
            loads.append(given("Effective_Actual_MW", 0, "Zero for Other Generation", at))
            continue
        if found.unbaselined:
            more = len(found.unbaselined) - MOST_SITES_NAMED
            sites = ", ".join(found.unbaselined[:MOST_SITES_NAMED]) + (f" and {more:,} more" if more > 0 else "")
            mra.inputs.refuse(
                f"{mra.name} has a reading but no baseline in {where} at {sites}.", "baselines", column="kwh"
            )
        source = "baselines: -shift x MW / (1 - loss), summed over the sites with a reading"
        bases.append(given("Effective_Base_MW", found.baseline, source, at))
        loads.append(metered_mw("Effective_Actual_MW", found, at))
    base, load = _combined(bases, where), _combined(loads, where)
    obligation = _combined([mra.obligation(day) for mra in group], str(day))
    fraction = f.IntFrac(CBegT=span.begins, CEndT=span.ends).at(where)
    factor = f.MRAIPF(
        Effective_Base_MW=base, Effective_Actual_MW=load, IntFrac=fraction, Effective_Contracted_Capacity_MW=obligation
    ).at(where)
    return MeasuredInterval(
        span.hour, span.slot % 4 + 1, span.slot, base, load, obligation, fraction, factor, factor, missing
    )


def measure(mra: Mra, event: Event, site_sums: pl.DataFrame, waived: bool) -> Measurement:
    period = event.period(mra.ramp_minutes)
    sums = {each.name: sums_of(site_sums, each.name, (span.slot for span in period)) for each in mra.group}
    if period and mra.inputs.case.run == "initial" and not any(sums.values()):
        mra.warn(f"The {event} is not yet measured. Intervals with all meter readings missing: {len(period)}.")
        return Measurement(event, measured=False)
    intervals = [_interval(mra.group, sums, span) for span in period]
    if missing := sum(interval.missing_readings for interval in intervals):
        mra.warn(f"Meter readings missing in the {event}, counted as no delivery: {missing:,}.")
    full = [index for index, interval in enumerate(intervals) if interval.fraction.value == 1]
    if not full:
        return Measurement(event, True, tuple(intervals))
    counted = intervals[: full[-1] + 1]
    mean = f.EVENT_MEAN(MRAIPF=[each.factor for each in counted], IntFrac=[each.fraction for each in counted])
    mean, mark = mean.at(str(event)), mra.parameter(f.PASS_MARK)
    factor = f.EVENT_FACTOR(EVENT_MEAN=mean).at(str(event))
    passed = factor.value >= mark.value
    if squared := not passed and not waived:
        squaring = f.SQUARING(EVENT_FACTOR=factor, EVENT_MEAN=mean, MRA_PASS_MARK=mark).at(str(event))
        intervals = [
            replace(each, adjusted=f.MRAIPF_ADJUSTED(MRAIPF=each.factor, SQUARING=squaring).at(each.factor.where))
            for each in intervals
        ]
    marked = tuple(replace(each, counted=index <= full[-1]) for index, each in enumerate(intervals))
    return Measurement(event, True, marked, factor, passed, intervals[full[0]].factor.value >= mark.value, squared)


def monthly_factor(mra: Mra, measurements: list[Measurement]) -> Quantity:
    """MRAEPRF: from the month's events, else the latest earlier result, else 1."""
    month: date = mra.inputs.month
    counted = [interval for measurement in measurements for interval in measurement.intervals if interval.counted]
    if counted:
        factor = f.MRAEPRF(MRAIPF=[each.adjusted for each in counted], IntFrac=[each.fraction for each in counted])
        return factor.at(f"{month:%Y-%m}")
    results = [row for each in mra.group for row in mra.inputs.rows("mra_results", each.name)]
    earlier = [row for row in results if row["month"] < month and row["event_factor"] is not None]
    if not earlier:
        return given("MRAEPRF", 1, "No event has been measured")
    latest = max(earlier, key=lambda row: (row["month"], -Fraction(row["event_factor"])))
    return cell("MRAEPRF", "mra_results", latest, "event_factor", f"{latest['month']:%Y-%m}")
