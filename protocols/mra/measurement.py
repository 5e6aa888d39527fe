"""The engine's measurements on their own, for reports and pages. They need no prices or load in the case.

Each covers the month of the case's `first_day`, and raises `Refused` where a settlement would.
"""

from dataclasses import replace
from datetime import datetime

from protocols.calendar import Hour, day_of, hours_of
from protocols.formula import Quantity
from protocols.mra.amounts import MraAmounts
from protocols.mra.availability import Availability
from protocols.mra.formulas import MRAEPRF
from protocols.mra.performance import Measurement, measure
from protocols.mra.site_sums import sum_sites
from protocols.mra.terms import Event, Mra, overlapping
from protocols.refusals import Refused
from protocols.rmr.availability import RmrUnit, Window
from protocols.settlement.case import Case
from protocols.settlement.runs import Run


def _mra(case: Case, name: str) -> MraAmounts:
    found = Run(case, only=[name]).resource(name)
    if not isinstance(found, MraAmounts):
        raise Refused(f"{name} is not an MRA.")
    return found


def measure_events(case: Case, mra: str) -> list[Measurement]:
    """Each of the month's events. A Generation Resource has no such measurement."""
    found = _mra(case, mra)
    measurements = found.measurements
    found.inputs.finish()
    return measurements


def adjusted_factor(measurement: Measurement) -> Quantity | None:
    """The MRAEPRF of a month that had only this event."""
    counted = [each for each in measurement.intervals if each.counted]
    weights = [each.fraction for each in counted]
    return MRAEPRF(MRAIPF=[each.adjusted for each in counted], IntFrac=weights) if counted else None


def performance_factor(case: Case, mra: str) -> Quantity:
    """The month's MRAEPRF."""
    found = _mra(case, mra)
    factor = found.performance_factor
    found.inputs.finish()
    return factor


def monthly_availability(case: Case, mra: str) -> Availability:
    found = _mra(case, mra)
    availability = found.availability
    found.inputs.finish()
    return availability


def measure_test(case: Case, mra: str, instructed_at: datetime, recalled_at: datetime) -> Measurement:
    """Score the test before the term against the sites of the term's first day. Any hour of the test's day counts.

    The case needs that day's `meter` and `baselines`. Its own days do not matter.
    """
    if recalled_at <= instructed_at:
        raise Refused("The recall must be after the instruction.")
    day = day_of(instructed_at)
    inputs = Run(replace(case, first_day=day, last_day=day), only=[]).inputs
    inputs.problems = {problem: None for problem in inputs.problems if problem.column != "month"}
    inputs.finish()
    tested = Mra(inputs, mra)
    for each in tested.group:
        each.hours = []  # The test needs no month's terms.
        if not each.has_sites or each.obligation(day).value <= 0:
            raise Refused(f"{each.name} has no sites with a positive effective capacity to measure.")
    event = Event(
        "test", instructed_at, recalled_at, tuple(overlapping(list(hours_of(day)), instructed_at, recalled_at))
    )
    slots = [span.slot for span in event.period(tested.ramp_minutes)]
    sums = sum_sites(inputs, tested.group, {each.name: slots for each in tested.group})
    first_month = tested.months.get(tested.start.replace(day=1))
    measurement = measure(tested, event, sums, waived=bool(first_month and first_month["squaring_waived"]))
    inputs.finish()
    return measurement


def rolling_availability(case: Case, unit: str) -> dict[Hour, Quantity]:
    """RMRHREAF for each hour of the case's days that is in the unit's term."""
    inputs = Run(case, only=[]).inputs
    inputs.finish()
    found = RmrUnit(inputs, unit)
    hours = [hour for hour in found.hours if case.first_day <= hour.date <= case.last_day]
    if not hours:
        return {}
    window = Window(found, hours[0], hours[-1])
    inputs.finish()
    return {hour: window.factor(hour) for hour in hours}
