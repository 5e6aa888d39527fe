"""The 60 minutes in which a COP must follow a change in the unit's availability (22B 8(B)(1)(b))."""

from datetime import datetime

import polars as pl

from agreements.models.agreements import Agreement
from core.acts import Act
from core.deadlines import DeadlineRule, meet_deadline
from core.workflow import transition
from market.data import Layers
from market.models.uploads import Upload
from protocols.calendar import CPT, day_of
from protocols.refusals import Problem, Refused
from protocols.settlement import case
from rmr.models.agreements import RmrAgreement

REVISION = DeadlineRule(
    "rmr-cop-revision", "22B 8(B)(1)(b)", "Revise the COP for the change in availability", 1, "hours"
)


@transition(RmrAgreement, "availability-change")
def record_availability_change(agreement: RmrAgreement, act: Act, *, changed_at: datetime) -> None:
    """It may be recorded afterwards, since a COP counts from when it was sent."""
    if changed_at > act.at or not agreement.start_date <= day_of(changed_at) <= agreement.stop_date:
        raise Refused(Problem("Give a time in the term that has passed.", "changed_at"))
    key = changed_at.astimezone(CPT).isoformat(" ")
    REVISION.start(agreement, act, changed_at, party=agreement.signer, key=key)
    meet_revisions(agreement)


def meet_revisions(agreement: Agreement) -> None:
    """By the first COP that was sent after the change and has hours of the unit on that day."""
    unit = pl.col("unit") == agreement.unit.resource.code
    for deadline in REVISION.on(agreement).filter(status="open"):
        day = day_of(changed_at := datetime.fromisoformat(deadline.key))
        loaded = Upload.objects.filter(table=case.RMR_HOURS.name, status="loaded", created_at__gte=changed_at)
        for sent_at, file in (
            loaded.filter(first_day__lte=day, last_day__gte=day)
            .order_by("created_at")
            .values_list("created_at", "data")
        ):
            if Layers(case.RMR_HOURS, (file,), day, day, unit).frame().height:
                meet_deadline(deadline, Act(None, sent_at))
                break
