"""The Market Notices of an NSO. They form one thread, and an admin issues each."""

from core.acts import Act
from core.models.deadlines import Deadline
from core.values import as_text
from market.models.notices import Notice
from market.services.notices import discard_notice, draft_notice
from rmr.models.nsos import Nso, NsoUnit


def announce(nso: Nso, act: Act, subject: str, *paragraphs: str, deadline: Deadline | None = None) -> Notice | None:
    """A draft that answers the same deadline is out of date, so it is discarded. An unposted NSO has no notices."""
    if not nso.posted:
        return None
    if deadline:
        for stale in Notice.objects.filter(deadline=deadline, status="draft"):
            discard_notice(stale, act.because("Replaced by a later draft."))
    return draft_notice(
        act,
        nso,
        title=f"{subject}: {nso.site_name} ({nso.owner})",
        body="\n\n".join(filter(None, paragraphs)),
        deadline=deadline,
        days_affected=f"From {nso.suspension_date}",
    )


def named(unit: NsoUnit) -> str:
    return f"{unit.unit_name} ({unit.resource.code}, {as_text(unit.max_mw)} MW)"


def intent(nso: Nso) -> str:
    """Part II in one sentence."""
    plans = {
        "retire": "be decommissioned and retired",
        "seasonal": f"be mothballed, except for a Seasonal Operation Period of {nso.season_start} to {nso.season_end}",
        "temporary": f"be mothballed for {nso.min_months} to {nso.max_months} months",
        "indefinite": "be mothballed indefinitely",
        "forced_outage": f"be out after a Forced Outage, with an intended return on {nso.return_date}",
    }
    units = ", ".join(map(named, nso.units.select_related("resource")))
    return f"From {nso.suspension_date}, {units} in {nso.county} County will {plans[nso.kind]}."


def outcome(unit: NsoUnit) -> str:
    """The determination for one unit, in a paragraph."""
    if not unit.needed:
        early = ", which is earlier than notified" if unit.may_suspend_on else ""
        text = f"{named(unit)} is not needed for reliability. It may suspend operation from {unit.suspends_on}{early}."
    else:
        periods = "; ".join(
            f"{as_text(need.relief_mw)} MW on {need.facility} in hours ending {need.hours_ending}, {need.days}, "
            f"{need.first_month:%B %Y} to {need.last_month:%B %Y}"
            for need in unit.needs.all()
        )
        cause = "" if unit.deviation else ": it has a material impact on a performance deficiency"
        text = f"{named(unit)} is needed for reliability{cause}. The relief needed is {periods}."
    return f"{text} This departs from the usual criteria. The reason: {unit.deviation}" if unit.deviation else text
