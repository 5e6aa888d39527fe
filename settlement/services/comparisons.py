"""Comparing two runs of the whole market settles their days many times, so a worker does it, once."""

from decimal import Decimal
from typing import TypedDict

import polars as pl

from core.acts import writing
from core.jobs import Attempt, job
from core.models.base import about
from core.models.jobs import Job
from protocols.charges import LOAD_CHARGES
from protocols.settlement.attribution import attribute
from settlement.cases import slice_of
from settlement.models.runs import Run


class Effect(TypedDict):
    """What one step of inputs moved. It is plain JSON, so that a job can keep it."""

    inputs: list[str]
    resources: list[str]
    lines: int
    amount: str


class Comparison:
    """For the days that both runs cover. With a `qse`, it is made from that QSE's slices alone."""

    def __init__(self, earlier: Run, later: Run, qse: str | None = None) -> None:
        self.earlier, self.later, self.qse = earlier, later, qse
        self.days = max(earlier.first_day, later.first_day), min(earlier.last_day, later.last_day)
        (self.before, self.old), (self.after, self.new) = (slice_of(run, *self.days, qse) for run in (earlier, later))

    def total(self, lines: pl.DataFrame, column: str) -> Decimal:
        counted = lines if self.qse else lines.filter(pl.col("charge").is_in(list(LOAD_CHARGES)))
        return Decimal(counted[column].sum())

    def effects(self) -> list[Effect]:
        """This settles the days once for each input that changed."""
        return [
            {
                "inputs": list(step.inputs),
                "resources": sorted(step.moved["resource"].drop_nulls().unique()),
                "lines": step.moved.height,
                "amount": str(self.total(step.moved, "difference")),
            }
            for step in attribute(self.before, self.after, self.old, self.new)
        ]


@job("compare-runs", "Find which inputs moved the amounts")
def compare_runs(attempt: Attempt) -> None:
    earlier = Run.objects.get(pk=attempt.job.arguments["earlier"])
    with attempt.finishing(effects=Comparison(earlier, attempt.subject).effects()):
        pass


def request_comparison(earlier: Run, later: Run) -> Job:
    """A calculated run never changes, so the job's result stays true."""
    jobs = Job.objects.filter(kind=compare_runs.name, arguments__earlier=earlier.pk, **about(later))
    if found := jobs.first():
        return found
    with writing():
        return jobs.first() or compare_runs.enqueue(later, earlier=earlier.pk)
