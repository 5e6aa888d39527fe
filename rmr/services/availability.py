"""Watches an RMR unit's COPs: its rolling availability, the automatic Default, and the next COP that is due."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import polars as pl

from agreements.models.agreements import BINDING, Agreement
from agreements.models.breaches import Breach
from agreements.services import hooks
from agreements.services.breaches import automatic_default
from core.acts import Act
from core.audit import save_changes
from core.deadlines import DeadlineRule
from core.jobs import Attempt, job, periodic
from formats.frames import concat, from_rows
from market.data import uploaded
from market.kinds import KINDS
from market.models.uploads import Upload
from protocols.agreement_terms import DEFAULT_AVAILABILITY, DEFAULT_SHARE
from protocols.calendar import DAY, Hour, days, from_cpt, hours, hours_of, month_end, months
from protocols.exact import exact, rounded
from protocols.mra.measurement import rolling_availability
from protocols.settlement import case
from protocols.settlement.inputs import hour_in
from rmr.cases import WINDOW, rmr_tables
from rmr.models.agreements import RmrAgreement, RmrMonth, RmrUnit
from rmr.models.availability import AvailabilityMonth
from rmr.services.cop_revisions import meet_revisions
from rmr.services.misconduct import agreements_in

COP = DeadlineRule("rmr-cop", "22B 8(B)(1)(a)", "Submit the COP by 06:00 of the day before", 0, "hours")
COP_DUE = time(6)


def default_level(agreement: Agreement, terms: RmrMonth) -> Fraction:
    share = DEFAULT_SHARE.on(agreement.rules_day)
    return DEFAULT_AVAILABILITY.function(exact(terms.target_availability_pct) / 100, share)


def _factors(unit: RmrUnit, of: case.Case) -> dict[Hour, Fraction]:
    return {hour: factor.value for hour, factor in rolling_availability(of, unit.resource.code).items()}


def _with_gaps_available(unit: RmrUnit, of: case.Case, known: set[Hour]) -> case.Case:
    """Settlement counts an hour without a COP as unavailable. A Default must not rest on a missing file."""
    capacity = {each.month: each.capacity_mw for each in unit.months.all()}
    gaps = [
        hour._asdict() | {"unit": unit.resource.code, "available": True, "hsl_mw": capacity[hour.date.replace(day=1)]}
        for hour in hours(max(unit.agreement.start_date, of.first_day - WINDOW), of.last_day)
        if hour not in known
    ]
    filled = concat(case.RMR_HOURS, [of.tables["rmr_hours"], from_rows(case.RMR_HOURS, gaps)])
    return replace(of, tables={**of.tables, "rmr_hours": filled})


def _review(
    unit: RmrUnit, month: date, last_day: date, known: set[Hour]
) -> tuple[dict[str, object], dict[Hour, Fraction]]:
    """The month's row, and its hours at or below the level of a Default."""
    of = case.Case("initial", month, min(last_day, month_end(month)), rmr_tables(month, unit), {})
    factors, level = _factors(unit, of), default_level(unit.agreement, unit.months.get(month=month))
    daily = {hour.date: factor for hour, factor in factors.items()}
    row = {
        "days": {str(day): str(rounded(100 * factor, 3)) for day, factor in daily.items()},
        "missing_hours": len(factors.keys() - known),
    }
    if any(factor <= level for factor in factors.values()):
        factors = _factors(unit, _with_gaps_available(unit, of, known))
    return row, {hour: factor for hour, factor in factors.items() if factor <= level}


@job("rmr-availability", "Measure rolling availability")
def review_availability(attempt: Attempt) -> None:
    """From the month of `first` through yesterday, or through the last day with a COP."""
    agreement = attempt.subject
    unit, first = agreement.unit, max(agreement.start_date, date.fromisoformat(attempt.job.arguments["first"]))
    cop = uploaded(case.RMR_HOURS, agreement.start_date, agreement.stop_date, pl.col("unit") == unit.resource.code)
    known = {hour_in(row) for row in cop.frame().to_dicts()}
    if not known or agreement.status not in BINDING:
        return
    last = min(max(known).date, Act(None).today - DAY)
    reviews = {month: _review(unit, month, last, known) for month in months(first, last) if first <= last}
    with attempt.finishing() as act:
        agreement.refresh_from_db()
        for month, (row, _) in reviews.items():
            kept = unit.availability.filter(month=month).first() or AvailabilityMonth(unit=unit, month=month)
            save_changes(kept, row, act, "Measured")
        if agreement.status == "executed":
            _raise_default(agreement, act, {hour: each for _, low in reviews.values() for hour, each in low.items()})
            _follow_cops(agreement, act, known)
        meet_revisions(agreement)


def _raise_default(agreement: Agreement, act: Act, low: dict[Hour, Fraction]) -> None:
    """Once a Default has been waived, withdrawn or excused, only later days raise another."""
    earlier = agreement.breaches.filter(kind=Breach.Kind.AVAILABILITY)
    since = max((each.closed_on for each in earlier if each.closed_on), default=date.min)
    if hour := min((hour for hour in low if hour.date > since), default=None):
        text = f"Rolling availability was {rounded(100 * low[hour], 3)}% in {hour}, at or below half of the target."
        automatic_default(act, agreement, Breach.Kind.AVAILABILITY, text, hour.date)


def _days_to_come(agreement: Agreement, act: Act) -> Iterator[date]:
    return days(max(agreement.start_date, act.today), agreement.stop_date)


def _follow_cops(agreement: Agreement, act: Act, known: set[Hour]) -> None:
    """One deadline is open at a time: that of the first day from today on that lacks a whole COP."""
    for key in COP.on(agreement).filter(status="open").values_list("key", flat=True):
        if known.issuperset(hours_of(day := date.fromisoformat(key))):
            COP.meet(agreement, act, key)
        elif day > agreement.stop_date:
            COP.lapse(agreement, act, key)
    due = next((day for day in _days_to_come(agreement, act) if not known.issuperset(hours_of(day))), None)
    if due and not COP.on(agreement).filter(status="open").exists():
        COP.start(agreement, act, from_cpt(datetime.combine(due - DAY, COP_DUE)), party=agreement.signer, key=str(due))


def _on_loaded(upload: Upload, act: Act) -> None:
    for agreement in agreements_in(upload):
        review_availability.enqueue(agreement, first=str(upload.first_day))


def _on_term_changed(agreement: Agreement, act: Act) -> None:
    if agreement.service == "rmr":
        review_availability.enqueue(agreement, first=str(act.today - DAY))


@periodic(timedelta(days=1))
def review_running_units(act: Act) -> None:
    """The whole term, since corrected terms change past days too."""
    for agreement in RmrAgreement.objects.filter(status="executed", start_date__lt=act.today):
        review_availability.enqueue(agreement, first=str(agreement.start_date))


KINDS[case.RMR_HOURS.name].on_loaded.append(_on_loaded)
hooks.ON_TERM_CHANGED.append(_on_term_changed)
hooks.ON_ENDED.append(COP.lapse)
