"""A worker ranks the baseline methods for an MRA, and staff choose one (3.14.4.6.2, 3.14.4.6.5(5))."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from core import problems
from core.access import STAFF, SYSTEM
from core.acts import Act
from core.audit import save
from core.jobs import Attempt, job
from core.mail import notify
from core.models.holidays import business_days
from core.workflow import creates, transition
from mra.models.agreements import Mra
from mra.models.baselines import Backtest
from mra.services.baselines import HAS_BASELINE, MOST_ACCURATE, require_demand_response
from mra.services.histories import excluded_days, histories, metered_days, sites_on
from mra.services.measurements import WATCHED_DAYS, remeasure_between
from protocols.baselines import steps
from protocols.baselines.backtest import backtest, trial_occasions
from protocols.baselines.history import Period
from protocols.baselines.methods import METHODS
from protocols.calendar import DAY
from protocols.mra.contracted_hours import parse_days, parse_hours_ending
from protocols.refusals import Problem, Refused


def past_year(last_day: date) -> Period:
    return Period(last_day - (int(steps.REACH.on(last_day)) - 1) * DAY, last_day)


def rank_methods(
    sites: Sequence[str], last_day: date, hours_on: Callable[[date], Collection[int]], excluded: Collection[date] = ()
) -> dict[str, Any]:
    """`scores`, `days` and `sites_tried`, for storing. A large aggregation is sampled evenly."""
    sample = sites[:: -(-len(sites) // int(steps.BACKTEST_SITES.on(last_day))) or 1]
    metered, most = metered_days(sample, past_year(last_day)), int(steps.BACKTEST_DAYS.on(last_day))
    occasions = trial_occasions(metered, hours_on, most, excluded, business_days())
    scores = backtest(histories(sample, Period(metered[0], metered[-1])), occasions) if occasions else []
    return {
        "scores": [
            {name: f"{round(value, 2) + 0:.2f}" if isinstance(value, float) else value for name, value in row.items()}
            for row in map(asdict, scores)
        ],
        "days": [each.day.isoformat() for each in occasions],
        "sites_tried": len(sample),
    }


@creates(STAFF | SYSTEM)
def start_backtest(act: Act, *, mra: Mra, last_day: date | None = None) -> Backtest:
    require_demand_response(mra, "mra")
    if last_day and last_day > act.today:
        raise Refused(Problem("There are no readings of days to come.", "last_day"))
    started = save(Backtest(mra=mra, last_day=last_day or act.today - DAY), act, "Started")
    run_backtest.enqueue(started)
    return started


@transition(Backtest, "fail")
def _fail(record: Backtest, act: Act, refusal: Refused) -> None:
    record.problems = problems.kept(refusal)


@job("run-backtest", "Rank the baseline methods", on_failure=_fail)
def run_backtest(attempt: Attempt) -> None:
    record: Backtest = attempt.subject
    mra, last_day = record.mra, record.last_day
    terms = [month for month in mra.months.all() if month.hours()]

    def hours_on(day: date) -> Collection[int]:
        """Outside the Contracted Months, those of the nearest one."""
        nearest = min(terms, key=lambda each: abs(each.month - day.replace(day=1)))
        return parse_hours_ending(nearest.hours_ending) if day.weekday() in parse_days(nearest.days) else ()

    sites = sites_on(mra, min(last_day, mra.last_day))
    found = rank_methods(sites, last_day, hours_on, excluded_days(mra, past_year(last_day)))
    with attempt.finishing() as act:
        if any(each["error_pct"] for each in found["scores"]):
            _rank(record, act, found)
        else:
            cause = f"{mra} has too little meter data in its Contracted Hours, on days without events, to try a method."
            _fail(record, act, Refused(cause))


@transition(Backtest, "rank")
def _rank(record: Backtest, act: Act, found: dict[str, Any]) -> None:
    record.scores, record.days, record.sites_tried = found["scores"], found["days"], found["sites_tried"]
    record.problems = []


@transition(Backtest, "supersede")
def _supersede(record: Backtest, act: Act) -> None:
    """Baselines already computed stay as they are."""


@transition(Backtest, "choose")
def choose_method(record: Backtest, act: Act, *, method: str) -> None:
    if not any(each["method"] == method and each["error_pct"] for each in record.scores):
        raise Refused(
            HAS_BASELINE.problem(f"{record.mra} has too little history to qualify for that method.", "method")
        )
    best = record.scores[0]["method"]
    MOST_ACCURATE.require(
        method == best or act.reason.strip(), f"{METHODS[best].title} ranks first. Say why not to use it.", "reason"
    )
    others = record.mra.backtests.exclude(pk=record.pk)
    for earlier in others.filter(status="chosen") | others.filter(status="ranked", pk__lt=record.pk):
        _supersede(earlier, act.by_system)
    record.method = method
    remeasure_between(record.mra.start_date - WATCHED_DAYS * DAY, act.today, mra=record.mra, status="recalled")
    notify(record, record.mra.agreement.qse, f"The baseline method of {record.mra} is {METHODS[method].title}")
