"""an RMR unit whose term has ended"""

from decimal import Decimal

from agreements.services.agreements import confirm_agreement
from agreements.services.capital import add_capital_item
from agreements.services.terms import end_finished_terms
from market.services.resources import add_resource
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.market import FIRST_MONTH
from protocols.calendar import DAY, month_end
from protocols.settlement import case
from rmr.services.agreements import enter_rmr_agreement
from rmr.services.designations import designate

ORDER = 22
UNIT = "HAWTHORN_2"
CAPACITY_MW = 85


def build(demo: Demo) -> None:
    start = demo.month(FIRST_MONTH)
    stop, act = month_end(start), demo.act("staff", start - 12 * DAY)
    resource = add_resource(
        act,
        code=UNIT,
        name="Hawthorn 2",
        kind="generation_resource",
        qse=demo.companies["QBIRCH"],
        owner=demo.companies["BAYOUGEN"],
        capacity_mw=CAPACITY_MW,
        settlement_point=data.HUB,
    )
    terms = {"month": start, "capacity_mw": CAPACITY_MW, "target_availability_pct": 88, "standby_cost": Decimal(910)}
    terms |= {"actual_noncapital": Decimal("371240.18"), "actual_capital": Decimal(296_000), "actual_fuel": Decimal(0)}
    agreement = enter_rmr_agreement(
        act, resource=resource, start_date=start, stop_date=stop, signed_on=act.today, months=[terms]
    )
    confirm_agreement(agreement, act)
    for description, cost, life, salvage, macrs in (
        ("Boiler feed pump", 240_000, 20, 31_000, 15),
        ("Control system cards", 56_000, 7, 2_500, 5),
    ):
        figures = {"cost": Decimal(cost), "life_years": Decimal(life), "salvage_value": Decimal(salvage)}
        add_capital_item(act, agreement, resource=resource, description=description, macrs_class=macrs, **figures)
    plan = data.hourly(start, stop, lambda hour: {"unit": UNIT, "available": True, "hsl_mw": CAPACITY_MW})
    data.upload(demo, case.RMR_HOURS, "hawthorn-2-cop.csv", plan)
    end_finished_terms(demo.act("staff", stop + DAY))
    designate(resource, demo.act("staff", stop + DAY))
