"""An RMR Unit's rolling availability, and the changes that its COP must follow."""

from datetime import date
from decimal import Decimal

from django.utils import timezone

from core.access import Viewer
from core.actions import Action
from core.blocks import Blocks, Figures, Note
from core.charts import Chart, Series
from protocols.calendar import day_of
from protocols.exact import rounded
from rmr.forms.outages import AvailabilityChangeForm
from rmr.models.agreements import RmrAgreement
from rmr.pages.agreements import RMR_AGREEMENTS
from rmr.services.availability import default_level
from rmr.services.cop_revisions import record_availability_change

RMR_AGREEMENTS.actions.append(
    Action(
        record_availability_change,
        AvailabilityChangeForm,
        "Such as a trip or a derate. A revised COP is due 60 minutes after it, and counts from when it was uploaded.",
        when=lambda agreement: agreement.start_date <= day_of(timezone.now()),
        adds=True,
    )
)


@RMR_AGREEMENTS.panel("Rolling availability", order=-2)
def availability(agreement: RmrAgreement, user: Viewer) -> Blocks:
    kept = list(agreement.unit.availability.all())
    points = {date.fromisoformat(day): Decimal(value) for month in kept for day, value in month.days.items()}
    terms = {each.month: each for each in agreement.unit.months.all()}
    days = sorted(day for day in points if day <= agreement.stop_date and day.replace(day=1) in terms)
    if not days:
        return
    levels = {month: rounded(100 * default_level(agreement, each), 2) for month, each in terms.items()}
    targets = [terms[day.replace(day=1)].target_availability_pct for day in days]
    floors = [levels[day.replace(day=1)] for day in days]
    now = points[days[-1]]
    yield Figures(
        [
            ("Availability (%)", round(now, 2), f"The 4,380 hours to the end of {days[-1]}"),
            ("Target (%)", targets[-1], "Met" if now >= targets[-1] else "Missed, which reduces the incentive"),
            ("Automatic Default (%)", floors[-1], "At or below half of the target"),
        ]
    )
    if missing := sum(month.missing_hours for month in kept):
        yield Note(f"{missing:,} hours have no COP. Settlement counts them as unavailable.", "waiting")
    series = [
        Series("Rolling availability", [points[day] for day in days], "line"),
        Series("Target Availability", targets, "dashed"),
        Series("Automatic Default", floors, "dashed"),
    ]
    yield Chart("Rolling availability against its target", days, series, "%")
