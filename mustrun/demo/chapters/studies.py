"""studies, and a battery MRA"""

from decimal import Decimal

from agreements.services.agreements import confirm_agreement
from market.services.resources import add_resource
from mra.services.agreements import add_mra, enter_mra_agreement
from mustrun.demo.cast import Demo
from mustrun.demo.jobs import do_jobs
from protocols.calendar import DAY, month_end, months
from settlement.models.runs import Statement
from settlement.services.studies import start_study

ORDER = 85


def battery(demo: Demo) -> None:
    """Its term starts in three months."""
    act, birch = demo.act("staff"), demo.companies["QBIRCH"]
    start, stop = demo.month(3), month_end(demo.month(5))
    resource = add_resource(act, code="YEW_BESS", kind="generation_resource", qse=birch, settlement_point="HB_HUBAVG")
    agreement = enter_mra_agreement(act, qse=birch, title="Yew battery", start_date=start, stop_date=stop)
    terms = {"hours_ending": "18-21", "days": "Mon-Fri", "capacity_mw": 25, "target_availability_pct": 97}
    rows = [terms | {"month": month, "standby_price": 14} for month in months(start, stop)]
    add_mra(agreement, act, resource=resource, months=rows, storage_mwh=100, variable_price=60)
    confirm_agreement(agreement, act)


def build(demo: Demo) -> None:
    battery(demo)
    month = demo.month(-4)
    finals = Statement.objects.filter(run__run="final", run__first_day=month, status="published")
    statement = finals.filter(qse__code="QALDER").earliest("pk")
    start_study(
        demo.act("staff"),
        title="Higher Real-Time prices, and a smaller RMR incentive",
        run=statement.run,
        changes=[{"what": "price", "by_pct": 25}, {"what": "RMRIF", "to": Decimal("0.08")}],
    )
    start_study(
        demo.act("qse-alder"),
        title="Ash Retail out for a week",
        statement=statement,
        outages=[{"resource": "ASH_RETAIL", "first_day": month + 7 * DAY, "last_day": month + 13 * DAY}],
    )
    start_study(demo.act("staff"), kind="supplemental", title="The PJM five-bus case with an RMR unit", example=True)
    do_jobs()
