"""A study's inputs are checked at once, and a worker calculates it. Each kind's module has `take` and `calculate`."""

from typing import Any

from core import problems
from core.access import QSE, STAFF
from core.acts import Act
from core.audit import save
from core.documents import attach
from core.jobs import Attempt, job
from core.workflow import assign, creates, transition
from protocols.refusals import Refused
from settlement.models.studies import Study
from settlement.services import supplemental, what_if
from settlement.services.runs import failing_if_refused

KINDS: dict[str, Any] = {Study.Kind.WHAT_IF: what_if, Study.Kind.SUPPLEMENTAL: supplemental}
LARGEST = 10**12


def _queue(study: Study, act: Act, files: dict[str, Any]) -> None:
    for title, received in files.items():
        attach(study, act, received, title)
    calculate.enqueue(study)


@creates(STAFF | QSE)
def start_study(act: Act, *, title: str, kind: str = Study.Kind.WHAT_IF, **values: Any) -> Study:
    study = Study(title=title, kind=kind, author=act.user, participant=act.user.participant)
    files = KINDS[kind].take(study, act, **values)
    _queue(save(study, act, "Started"), act, files)
    return study


@transition(Study, "edit")
def edit_study(study: Study, act: Act, *, title: str, **values: Any) -> None:
    assign(study, {"title": title, "effects": [], "problems": []})
    study.added_cost = study.before = study.after = study.result = None
    _queue(study, act, KINDS[study.kind].take(study, act, **values))


@transition(Study, "fail")
def _fail(study: Study, act: Act, refusal: Refused) -> None:
    study.problems = problems.kept(refusal)


@transition(Study, "finish")
def _finish(study: Study, act: Act, **results: Any) -> None:
    assign(study, results | {"problems": []})


@job("study", "Calculate a study", on_failure=_fail)
def calculate(attempt: Attempt) -> None:
    study: Study = attempt.subject
    with failing_if_refused(attempt, _fail):
        results = KINDS[study.kind].calculate(study, attempt)
        if abs(results["added_cost"]) >= LARGEST:
            raise Refused("The amounts move by a trillion dollars or more. Check the values given.")
        with attempt.finishing() as act:
            _finish(study, act, **results)
