"""Times, readings and events for the tests of MRA operations. `tests.contracts.mra` has the terms."""

from datetime import date, datetime, time
from decimal import Decimal

from core.jobs import drain
from mra.services.events import record_event
from protocols.calendar import CPT, hours
from protocols.settlement import case
from tests.contracts import SITE, load_rows

DAY = date(2024, 8, 20)


def at(clock, day=DAY):
    return datetime.combine(day, time.fromisoformat(clock), CPT)


def event(cast, mra, start="16:10", end="17:20", day=DAY, kind="deployment"):
    made = record_event(cast.act("staff"), mra=mra, kind=kind, instructed_at=at(start, day), recalled_at=at(end, day))
    drain(documents=False)
    made.refresh_from_db()
    return made


def intervals(day, usual, at_times=None, **fixed):
    """A day of (row, value), with `at_times` as {"16:30": value} for the intervals that start then."""
    return [
        (hour._asdict() | {"interval": n} | fixed, Decimal(str((at_times or {}).get(clock, usual))))
        for hour in hours(day, day)
        for n in (1, 2, 3, 4)
        for clock in [f"{hour.hour_ending - 1:02}:{15 * n - 15:02}"]
    ]


def readings(cast, table, usual, at_times=None, day=DAY, site=SITE):
    load_rows(cast, table, [row | {"kwh": kwh} for row, kwh in intervals(day, usual, at_times, site=site)])
    drain(documents=False)


def plan(cast, code="ASH_RETAIL", mw=10, first=DAY, last=None, **flags):
    rows = [hour._asdict() | {"mra": code, "planned_mw": mw} | flags for hour in hours(first, last or first)]
    load_rows(cast, case.MRA_HOURS, rows)
    drain(documents=False)


WORKED_DAY = {"16:30": 2250, "16:45": 750, "17:00": 1000, "17:15": 500}
"""Against a baseline of 3,000 kWh, these give the worked day's interval factors: 0.9, 0.9, 0.8 and 1."""


def worked_event(cast, mra):
    plan(cast)
    readings(cast, case.METER, 3000, WORKED_DAY)
    readings(cast, case.BASELINES, 3000)
    return event(cast, mra)
