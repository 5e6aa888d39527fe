"""How long each step of one large offer holds the write lock: python -m benchmarks.large_offer [SITES]

The first award registers every site. The second gives the same sites to another QSE for the next year.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from mustrun.installation import open_installation

SITE_MW = Decimal("0.002")


def _timed(step: str, service: Callable[..., Any], *arguments: Any, **values: Any) -> Any:
    started = time.process_time()
    result = service(*arguments, **values)
    print(f"  {step}: {time.process_time() - started:.1f} s of CPU")
    return result


def _procure(cast: Any, user: str, year: int, count: int) -> None:
    from core.jobs import drain
    from formats.frames import from_rows
    from mra.models.offers import Offer
    from mra.offer_sheets import needed_months
    from mra.services import awards, evaluations, offers, rfps
    from mra.services.agreements import take_over_sites
    from protocols.calendar import day_start
    from protocols.procurement.offer_tables import OFFER_SITES

    start, due = date(year, 1, 1), date(year - 1, 9, 1)
    need = {"constraint": "North", "month": start, "last_month": date(year, 12, 1), "relief_mw": 1}
    term = {"start_date": start, "stop_date": date(year, 12, 31), "offers_due_at": day_start(due)}
    staff, qse = (cast.act(name, due - timedelta(days=9)) for name in ("staff", user))
    rfp = rfps.draft_rfp(staff, title="North", needs=[need | {"hours_ending": "15-20", "days": "Mon-Fri"}], **term)
    rfps.issue_rfp(rfp, staff)
    terms = {"capacity_mw": count * SITE_MW, "target_availability_pct": 95, "standby_price": 10}
    stated = {
        "months": [month | terms for month in needed_months(rfp)],
        "sites": from_rows(OFFER_SITES, ({"site": f"10443720{n:09}", "capacity_mw": SITE_MW} for n in range(count))),
        "metering": "advanced",
        "testing_on": due,
        "temporal_constraints": "None",
        "weather_sensitive": False,
    } | dict.fromkeys(Offer.ATTESTATIONS, True)
    offer = _timed("Draft", offers.draft_offer, qse, rfp=rfp, code=f"HOMES_{year}", kind="demand_response", **stated)
    _timed("Submit", offers.submit_offer, offer, qse)
    staff = cast.act("staff", due)
    factor = {"candidate": offer.code, "constraint": "North", "shift_factor": Decimal("-0.5")}
    assumed = {"events_per_month": 1, "hours_per_event": 2, "fuel_price": 3, "shift_factors": [factor]}
    evaluation = evaluations.evaluate_offers(rfp, staff, **assumed)
    _timed("Evaluate (a job, outside the lock)", drain, documents=False)
    _timed("Recommend", awards.recommend_award, evaluation, staff, chosen=[str(offer.pk)])
    _timed("Award", awards.record_award, evaluation, staff, chosen=[str(offer.pk)], decided_on=due)
    _timed("Take over the sites, as the agreement takes effect", take_over_sites, awards.agreements_of(rfp)[0], staff)


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(MUSTRUN_HOME=home, DATABASE_URL="", REDIS_URL="")
        open_installation(must_exist=False)
        from mustrun.demo.cast import create_cast

        cast = create_cast(os.urandom(16).hex())
        for user, year, whose in (("qse-alder", 2024, "new sites"), ("qse-birch", 2025, "sites of another QSE")):
            print(f"{count:,} {whose}")
            _procure(cast, user, year, count)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000)
