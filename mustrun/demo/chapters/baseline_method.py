"""a backtest and a chosen baseline method"""

from mra.models.agreements import Mra
from mra.services.backtests import choose_method, start_backtest
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.market import FIRST_MONTH
from mustrun.demo.jobs import do_jobs
from protocols.calendar import DAY

ORDER = 25


def build(demo: Demo) -> None:
    day = demo.month(FIRST_MONTH + 3)
    ranked = start_backtest(
        demo.act("staff", day), mra=Mra.objects.get(resource__code="ASH_RETAIL"), last_day=day - DAY
    )
    do_jobs()
    ranked.refresh_from_db()
    choose_method(ranked, demo.act("staff", day + DAY), method=ranked.scores[0]["method"])
