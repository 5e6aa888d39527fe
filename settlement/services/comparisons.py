"""Comparing two runs of the whole market settles their days many times, so a worker does it, once."""

from core.acts import writing
from core.jobs import Attempt, job
from core.models.base import about
from core.models.jobs import Job
from settlement.comparisons import Comparison
from settlement.models.runs import Run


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
