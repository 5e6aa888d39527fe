"""an RMR unit in its term"""

from decimal import Decimal

from agreements.services.agreements import confirm_agreement
from market.services.resources import add_resource
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.market import FIRST_MONTH
from protocols.calendar import DAY, HOUR, Hour, day_start, hours, months
from protocols.settlement import case
from rmr.models.agreements import RmrAgreement
from rmr.services import capacity_tests, outages
from rmr.services.agreements import enter_rmr_agreement

ORDER = 20
UNIT = "BAYOU_5"
CAPACITY_MW = 380


def is_instructed(hour: Hour) -> bool:
    return hour.date.day in (6, 13, 14, 22) and 14 <= hour.hour_ending <= 20


def _tests(demo: Demo, agreement: RmrAgreement) -> None:
    on_line = Hour(demo.month(-2).replace(day=13), 14).start
    test = capacity_tests.arrange_test(
        demo.act("staff", on_line + HOUR), agreement=agreement, started_at=on_line + 3 * HOUR, on_line_at=on_line
    )
    act = demo.act("staff", on_line + 20 * HOUR)
    capacity_tests.report_test(test, act, tested_mw=Decimal(371), remarks="A fouled condenser held output down.")
    capacity_tests.arrange_test(
        demo.act("owner", demo.ago(1)), agreement=agreement, started_at=Hour(demo.ago(-9), 15).start
    )


def _outages(demo: Demo, agreement: RmrAgreement) -> None:
    for month, sent, work, cost in ((1, 50, "Boiler inspection", 85_000), (4, 6, "Turbine valve overhaul", 240_000)):
        start = day_start(demo.month(month) + 9 * DAY)
        act = demo.act("owner", demo.ago(sent))
        outage = outages.submit_outage(
            act, agreement=agreement, starts_at=start, ends_at=start + 5 * DAY, work=work, estimated_cost=Decimal(cost)
        )
        if month == 1:
            outages.approve_outage(outage, demo.act("staff", demo.ago(sent - 8)))


def build(demo: Demo) -> None:
    start, stop = demo.month(FIRST_MONTH), demo.month(11) - DAY
    act = demo.act("staff", start - 20 * DAY)
    resource = add_resource(
        act,
        code=UNIT,
        name="Bayou Bend 5",
        kind="generation_resource",
        qse=demo.companies["QBIRCH"],
        owner=demo.companies["BAYOUGEN"],
        capacity_mw=CAPACITY_MW,
        settlement_point=data.HUB,
        county="Harris",
        designation="rmr",
    )
    terms = {"capacity_mw": CAPACITY_MW, "target_availability_pct": 90, "standby_cost": Decimal("2739.73")}
    agreement = enter_rmr_agreement(
        act,
        resource=resource,
        start_date=start,
        stop_date=stop,
        signed_on=act.today,
        description="Bayou Bend 5, a gas steam unit in Harris County",
        resource_category="Gas steam, reheat boiler",
        fuel_adder=Decimal("0.35"),
        startup_fuel_mmbtu=1900,
        io_a=270,
        io_b=Decimal("8.3"),
        io_c=Decimal("0.0016"),
        months=[terms | {"month": month} for month in months(start, stop)],
    )
    confirm_agreement(agreement, act)

    def cop(hour: Hour) -> data.Row:
        available, instructed = hour.date.day not in (2, 3), is_instructed(hour)
        return {
            "unit": UNIT,
            "available": available,
            "hsl_mw": CAPACITY_MW * available,
            "instructed": instructed,
            "eligible_start": instructed,
        }

    data.upload(demo, case.RMR_HOURS, "bayou-5-cop.csv", data.hourly(start, demo.ago(1), cop))
    running = filter(is_instructed, hours(start, demo.ago(1)))
    output = data.quarterly(
        running, lambda hour, n: {"resource": UNIT, "mwh": data.figure(70 + 15 * data.wobble(hour, n), 3)}
    )
    data.upload(demo, case.GENERATION, "bayou-5-generation.csv", output)
    _tests(demo, agreement)
    _outages(demo, agreement)
