"""A run is frozen and settled by a worker, approved by a second person, and then published."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import polars as pl

from core import problems
from core.access import STAFF, SYSTEM
from core.acts import Act, writing
from core.audit import save
from core.deadlines import lapse_all
from core.files import store_frame
from core.jobs import Attempt, Failure, job
from core.mail import notify
from core.models.base import about
from core.models.files import StoredFile
from core.models.jobs import Job
from core.models.participants import Participant
from core.workflow import creates, transition
from protocols.charges import ERCOT, LOAD_CHARGES
from protocols.engine import LARGEST_CENTS, SITE_SUMS, Settlement, SettlementWarning, settle, summarize
from protocols.refusals import Problem, Refused, refuse_if_any
from protocols.settlement.allocation import turnover
from protocols.settlement.case import Case
from protocols.settlement.validation import check_period
from settlement.cases import Frozen, freeze, thaw
from settlement.models.runs import Run
from settlement.services import parts, publication
from settlement.services.published import DAILY
from settlement.services.readiness import unrecalled


@creates(STAFF | SYSTEM)
def start_run(act: Act, *, run: str, first_day: date, last_day: date) -> Run:
    check_period(Case(run, first_day, last_day, {}))
    started = save(Run(run=run, first_day=first_day, last_day=last_day, started_by=act.user), act, "Started")
    settle_run.enqueue(started)
    return started


@transition(Run, "begin")
def _begin(run: Run, act: Act) -> None:
    run.problems, run.frozen_at = [], act.at


@transition(Run, "fail")
def _fail(run: Run, act: Act, refusal: Refused) -> None:
    run.problems = problems.kept(refusal)
    if not run.started_by_id and not Job.objects.filter(kind="mail", **about(run)).exists():
        notify(run, None, f"{run} is due, and could not be calculated")


def _give_up(run: Run, act: Act, refusal: Refused) -> None:
    if run.status in parts.UNSETTLED:
        _fail(run, act, refusal)


@job("settle", "Settle a run", on_failure=_give_up)
def settle_run(attempt: Attempt) -> None:
    """With several workers this job stops once the meter data is summed, and one job for each resource goes on."""
    run: Run = attempt.subject
    with writing():
        if not parts.is_wanted(attempt, attempt.job.pk):
            return
        _begin(run, attempt.act)
    with failing_if_refused(attempt, _fail):
        attempt.report(2, "Freezing the inputs")
        frozen = freeze(run.run, run.first_day.replace(day=1))
        attempt.report(10, "Summing meter data")
        case = summarize(thaw(run, frozen))
        frozen["site_sums"] = store_frame(case.tables[SITE_SUMS]).pk
        if len(resources := parts.worth_splitting(case)) > 1:
            with attempt.finishing(frozen=frozen):
                for resource in resources:
                    settle_part.enqueue(run, batch=attempt.job.pk, resource=resource)
        else:
            _keep(attempt, frozen, settle(case, lambda percent, note: attempt.report(40 + percent // 2, note)))


@job(parts.KIND, "Settle one resource of a run", on_failure=_give_up)
def settle_part(attempt: Attempt) -> None:
    """Whichever part ends last queues the job that joins them. The write lock lets only one of them be the last."""
    run, batch = attempt.subject, attempt.job.arguments["batch"]
    if parts.is_wanted(attempt, batch):
        attempt.report(10, f"Settling {attempt.job.arguments['resource']}")
        with attempt.finishing(**parts.settle_one(run, batch, attempt.job.arguments["resource"])):
            if parts.all_done(run, batch):
                join_parts.enqueue(run, batch=batch)


@job("settle-load", "Charge a run to load", on_failure=_give_up)
def join_parts(attempt: Attempt) -> None:
    run, batch = attempt.subject, attempt.job.arguments["batch"]
    with writing():
        if not parts.is_wanted(attempt, batch):
            return
        if run.status == "failed":
            _resume(run, attempt.act)
    with failing_if_refused(attempt, _fail):
        _keep(attempt, parts.frozen_by(batch), parts.join(run, batch))


@transition(Run, "begin")
def _resume(run: Run, act: Act) -> None:
    """Staff have retried the job that failed it. The inputs stay as they were frozen."""
    run.problems = []


@contextmanager
def failing_if_refused(attempt: Attempt, fail: Failure) -> Iterator[None]:
    """Missing or wrong inputs fail the job's record, but the job has done its work."""
    try:
        yield
    except Refused as refusal:
        with attempt.finishing() as act:
            fail(attempt.subject, act, refusal)


def _keep(attempt: Attempt, frozen: Frozen, settlement: Settlement) -> None:
    _require_registered(settlement)
    if turnover(settlement.amounts.drop_nulls("resource")) >= LARGEST_CENTS:
        raise Refused("The amounts come to a trillion dollars or more in all. Check the terms and prices.")
    if settlement.apart is not None:
        frozen["apart"] = store_frame(settlement.apart).pk
    key = DAILY.names()[:-1]
    daily = settlement.amounts.group_by(key).agg(pl.col("amount").sum()).sort(key)
    files = store_frame(settlement.amounts), store_frame(daily), store_frame(settlement.factors)
    with attempt.finishing() as act:
        _finish(attempt.subject, act, frozen, settlement, files)


def _require_registered(settlement: Settlement) -> None:
    apart = set() if settlement.apart is None else set(settlement.apart["qse"].unique())
    codes = {*settlement.amounts["qse"].unique(), *apart} - {ERCOT}
    known = Participant.objects.filter(kind="qse").values_list("code", flat=True)
    refuse_if_any(
        Problem(f"{code} has amounts, but is not a registered QSE. An admin can register it.", column="qse")
        for code in sorted(codes - set(known))
    )


@transition(Run, "finish")
def _finish(
    run: Run,
    act: Act,
    frozen: Frozen,
    settlement: Settlement,
    files: tuple[StoredFile, StoredFile, StoredFile],
) -> None:
    run.case, (run.amounts, run.daily, run.factors) = frozen, files
    left_out = [
        SettlementWarning(f"{text}, so it is left out.", resource, qse)
        for resource, qse, text in unrecalled(run.first_day, run.last_day)
    ]
    run.warnings = [vars(warning) for warning in (*settlement.warnings, *left_out)]
    run.cost = settlement.amounts.filter(pl.col("charge").is_in(list(LOAD_CHARGES)))["amount"].sum()
    publication.draw_up_statements(run, act)
    if not run.started_by_id:
        notify(run, None, f"{run} is ready for approval")


@transition(Run, "retry")
def retry_run(run: Run, act: Act) -> None:
    settle_run.enqueue(run)


@transition(Run, "approve")
def approve_run(run: Run, act: Act) -> None:
    refuse_if_any(publication.out_of_order(run))
    publication.draw_up_statements(run, act)


@transition(Run, "publish")
def publish_run(run: Run, act: Act) -> None:
    publication.publish(run, act)


@transition(Run, "discard")
def discard_run(run: Run, act: Act) -> None:
    """Its inputs and amounts stay on record."""
    lapse_all(run, act)
