"""What obliges a Resource to file or update its verifiable costs (5.6.1(2), (9)-(11))."""

from collections import Counter
from datetime import date, timedelta

import polars as pl

from core.acts import Act, writing
from core.audit import save
from core.deadlines import DeadlineRule
from core.jobs import periodic
from core.mail import notify
from core.models.participants import Participant
from core.workflow import transition
from costs.caps import UPDATE_DUE, contract_on
from costs.models.filings import CostUpdateNotice, VerifiableCost
from costs.models.profiles import CostProfile
from costs.services.uploads import requiring
from market.data import uploaded
from market.kinds import DataKind
from market.models.resources import Resource
from protocols.calendar import DAY, add_months, day_of
from protocols.costs import verifiable as v
from protocols.costs.tables import RUC_COMMITMENTS
from protocols.ruc.guarantee import Commitments
from protocols.settlement.apart_rules import Rule, not_negative, ruc_rules

FIRST_DUE = DeadlineRule("verifiable-costs-first", "5.6.1(2)", "File verifiable costs after five RUC events", 30)


def filer_of(resource: Resource) -> Participant:
    delegated = CostProfile.objects.filter(resource=resource, filed_by_owner=True).exists()
    return resource.owner if delegated and resource.owner else resource.qse


def commitments_of(resource: Resource, first_day: date, last_day: date) -> Commitments:
    """For a configuration, all the hours of its train: the others decide whether its starts are eligible."""
    rows = uploaded(RUC_COMMITMENTS, first_day, last_day).frame()
    ours = rows.filter((pl.col("resource") == resource.code) | (pl.col("configuration") == resource.code))
    return Commitments(rows.join(ours, on="resource", how="semi").to_dicts())


def _ask_for_first_filing(profile: CostProfile, commitments: Commitments, act: Act) -> None:
    events, needed = v.ruc_events(commitments.hours_of(profile.resource.code)), int(v.EVENTS.on(act.today))
    for year in (act.today.year - 1, act.today.year):
        ends = [last for first, last in events if first.year == year]
        if len(ends) >= needed and not FIRST_DUE.on(profile).filter(status="open").exists():
            # The key counts withdrawn filings, so that withdrawing one brings the duty back.
            withdrawn = profile.resource.verifiable_costs.filter(status="withdrawn", submitted_on__isnull=False).count()
            key = f"{year}, after {withdrawn} withdrawn" if withdrawn else str(year)
            FIRST_DUE.start(profile, act.by_system, ends[needed - 1], party=filer_of(profile.resource), key=key)


def _cause_for_update(filing: VerifiableCost, commitments: Commitments, today: date) -> str:
    assert filing.approved_on
    if today >= v.update_due_from(filing.approved_on):
        return "age"
    last = filing.resource.cost_update_notices.first()
    if last and today < add_months(last.noticed_on, 12) + (last.noticed_on.day - 1) * DAY:
        return ""
    counts: Counter[int] = Counter()
    for hour in commitments.eligible_starts(filing.resource.code):
        counts[hour.date.year] += 1
        if counts[hour.date.year] == v.INSTRUCTIONS.on(today) + 1 and hour.date >= filing.approved_on:
            return "instructions"
    return ""


def review(profile: CostProfile, act: Act) -> None:
    """Raise what this year's and last year's RUC commitments and the age of the costs call for."""
    resource, filings = profile.resource, profile.resource.verifiable_costs
    pending = filings.filter(status="submitted").exists()
    if pending or resource.cost_update_notices.exclude(status="closed").exists() or contract_on(resource, act.today):
        return
    commitments = commitments_of(resource, date(act.today.year - 1, 1, 1), act.today)
    if not (filing := filings.filter(status="approved").order_by("approved_on", "pk").last()):
        _ask_for_first_filing(profile, commitments, act)
    elif cause := _cause_for_update(filing, commitments, act.today):
        notice = save(CostUpdateNotice(resource=resource, cause=cause, noticed_on=act.today), act.by_system, "Given")
        due = day_of(UPDATE_DUE.start(notice, act.by_system, party=filer_of(resource)).due_at)
        text = f"File them by {due}. Otherwise generic costs apply from {v.generic_from(due)}."
        for party in {resource.qse, filer_of(resource)}:
            notify(notice, party, f"Update the verifiable costs of {resource}", text)


@periodic(timedelta(hours=6))
def review_all(act: Act) -> None:
    for profile in CostProfile.objects.select_related("resource"):
        with writing():
            review(profile, act)


_RULES = [
    *ruc_rules("agr_on_line"),
    *not_negative("minutes_off_line", "minutes_on_line"),
    Rule(
        "agr_on_line", pl.col("agr_on_line").is_null() & pl.col("agr_total").is_not_null(), "is needed with agr_total"
    ),
]
DataKind(RUC_COMMITMENTS, sparse=True, on_loaded=[requiring(_RULES), lambda upload, act: review_all(act)])


@transition(CostUpdateNotice, "answer")
def answer_notice(notice: CostUpdateNotice, act: Act) -> None:
    notice.answered_on = act.today
    UPDATE_DUE.meet(notice, act)


@transition(CostUpdateNotice, "reopen")
def reopen_notice(notice: CostUpdateNotice, act: Act) -> None:
    """The duty returns with the date that it had."""
    notice.answered_on, earlier = None, UPDATE_DUE.on(notice).order_by("pk")
    if (last := earlier.last()) and last.status == "met":
        start = day_of(last.due_at) - int(UPDATE_DUE.parameter.on(notice.noticed_on)) * DAY
        UPDATE_DUE.start(notice, act, start, party=last.party, key=f"after {earlier.count()} withdrawn")


@transition(CostUpdateNotice, "close")
def close_notice(notice: CostUpdateNotice, act: Act) -> None:
    UPDATE_DUE.lapse(notice, act)
