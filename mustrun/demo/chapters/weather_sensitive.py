"""a Weather-Sensitive MRA, tested before its term"""

from datetime import date, datetime, time
from decimal import Decimal

from agreements.services.agreements import confirm_agreement
from core.deadlines import waive_deadline
from formats.frames import from_rows
from market.services.resources import add_resource
from market.services.uploads import check, load_table
from mra.models.agreements import Mra
from mra.services.agreements import add_mra, enter_mra_agreement
from mra.services.baselines import request_baselines
from mra.services.events import EVENT_REPORT, record_event
from mra.services.weather import fit_weather, record_waiver
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.market import FIRST_MONTH
from mustrun.demo.jobs import do_jobs
from protocols.calendar import CPT, DAY, BusinessDays, Hour, hours_of, months
from protocols.settlement import case

ORDER = 55
SITE, CAPACITY_MW, PEAK_F = "10000000000000058", 8, 101


def _mra(demo: Demo) -> Mra:
    act, birch = demo.act("staff", demo.month(FIRST_MONTH)), demo.companies["QBIRCH"]
    start, stop = demo.month(2), demo.month(8) - DAY
    agreement = enter_mra_agreement(
        act, qse=birch, title="Elm district cooling", start_date=start, stop_date=stop, signed_on=act.today
    )
    resource = add_resource(
        act, code="ELM_COOLING", name="Elm district cooling", kind="demand_response", qse=birch, capacity_mw=CAPACITY_MW
    )
    terms = {"hours_ending": "14-19", "days": "Mon-Fri", "capacity_mw": CAPACITY_MW, "target_availability_pct": 95}
    mra = add_mra(
        agreement,
        act,
        resource=resource,
        sites=[{"site": SITE, "capacity_mw": CAPACITY_MW, "shift_factor": Decimal("-0.25")}],
        months=[terms | {"month": month, "standby_price": Decimal(13)} for month in months(start, stop)],
        weather_sensitive=True,
        ramp_minutes=30,
        event_price=900,
        variable_price=120,
    )
    confirm_agreement(agreement, act)
    return mra


def _readings(day: date) -> list[data.Row]:
    """The hotter the day, the more cooling there is to shed in the test's hour."""
    shed_mw = 8.3 - 0.09 * (PEAK_F - data.temperature(Hour(day, 16))) + 0.08 * data.wobble(SITE, day)
    return data.quarterly(
        hours_of(day),
        lambda hour, _: {"site": SITE, "kwh": data.figure(250 * (2 + shed_mw * (hour.hour_ending != 16)), 3)},
    )


def build(demo: Demo) -> None:
    mra = _mra(demo)
    days = [BusinessDays().on_or_after(demo.month(month) + 9 * DAY) for month in (FIRST_MONTH, -5, -3, -1)]
    meter = from_rows(case.METER, [row for day in days for row in _readings(day)])
    load_table(demo.act("staff"), case.METER, check(case.METER, [meter]), "elm-cooling-tests.parquet")
    for day in days:
        start, end = (datetime.combine(day, each, CPT) for each in (time(14, 30), time(16)))
        test = record_event(demo.act("staff", end), mra=mra, kind="qualification", instructed_at=start, recalled_at=end)
        for deadline in EVENT_REPORT.on(test):
            waive_deadline(deadline, demo.act("admin", day + DAY, "The weather fit reports these tests together."))
        request_baselines(test, demo.act("staff", day + 2 * DAY), method="meter-before")
    do_jobs()
    act = demo.act("staff", days[-1] + 10 * DAY)
    fit = fit_weather(act, mra=mra, peak_temperature_f=Decimal(PEAK_F))
    if fit.status == "fitted":
        record_waiver(fit, act, first_month=mra.start_date, last_month=mra.stop_date.replace(day=1))
