"""A what-if study settles a copy of a run, or of a QSE's slice, under the author's suppositions."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

import polars as pl

from core.acts import Act, Forbidden
from core.files import Received, store_frame
from core.jobs import Attempt
from protocols.charges import LOAD_CHARGES
from protocols.engine import slice_case
from protocols.refusals import Problem, Refused
from protocols.settlement.what_if import Change, Outage, Supposition, WeakEvent, suppose
from settlement.cases import amounts_of, thaw
from settlement.models.runs import Run, Statement
from settlement.models.studies import Study

Rows = Sequence[Mapping[str, Any]]
MOST_SUPPOSITIONS = 12
LISTS = ("changes", "outages", "weak_events")


def suppositions(study: Study) -> list[Supposition]:
    def number(text: str | None) -> Decimal | None:
        return None if text is None else Decimal(text)

    day = date.fromisoformat
    return [
        *(Change(r["what"], r["resource"], number(r["to"]), number(r["by_pct"])) for r in study.changes),
        *(Outage(r["resource"], day(r["first_day"]), day(r["last_day"])) for r in study.outages),
        *(WeakEvent(r["resource"], day(r["day"]), Decimal(r["performance_pct"])) for r in study.weak_events),
    ]


def _text(value: Any) -> str | None:
    return None if value is None else str(getattr(value, "code", value))


def _state(study: Study, **lists: Rows) -> None:
    """Rows are kept as text, with a resource by its code."""
    for name, kind in zip(LISTS, (Change, Outage, WeakEvent), strict=True):
        rows = [{each.name: _text(row.get(each.name)) for each in fields(kind)} for row in lists.get(name, ())]
        setattr(study, name, rows)
    supposed = suppositions(study)
    if not 1 <= len(supposed) <= MOST_SUPPOSITIONS:
        raise Refused(f"Give from 1 to {MOST_SUPPOSITIONS} changes, outages and weak events in all.")
    for each in supposed:
        if isinstance(each, Change):
            each.check()


def _copy(study: Study, act: Act, run: Run | None, statement: Statement | None) -> None:
    source = statement or run
    if source is None or (run and statement):
        raise Refused(Problem("Choose either a run or a statement.", "statement"))
    if not source.readers.allows(act.user, source):
        raise Forbidden("A QSE can study only its own published statements.")
    study.run, study.statement = run, statement
    if not study.source.amounts_id:
        raise Refused(Problem(f"{run} has not been calculated.", "run"))


def take(
    study: Study, act: Act, *, run: Run | None = None, statement: Statement | None = None, **lists: Rows
) -> dict[str, Received]:
    """Set what a new study copies, and the suppositions. It has no files to keep."""
    if not study.pk:
        _copy(study, act, run, statement)
    _state(study, **lists)
    return {}


def measured(study: Study, lines: pl.DataFrame) -> pl.DataFrame:
    """The lines that make its headline: a QSE's net amount, or the market's cost to load."""
    return lines if study.statement_id else lines.filter(pl.col("charge").is_in(list(LOAD_CHARGES)))


def calculate(study: Study, attempt: Attempt) -> dict[str, Any]:
    case, supposed = thaw(study.source), suppositions(study)
    if study.statement:
        case = slice_case(case, amounts_of(study.source), study.statement.qse.code)
    totals: list[Decimal] = []
    ends: list[pl.DataFrame] = []
    for done, amounts in enumerate(suppose(replace(case, run=study.settled_as), supposed)):
        totals.append(Decimal(measured(study, amounts)["amount"].sum()))
        ends[1:] = [amounts]
        attempt.report(100 * (done + 1) // (len(supposed) + 2), "Settling again")
    effects = [
        {"supposing": str(each), "added_cost": f"{new - old:.2f}"}
        for each, (old, new) in zip(supposed, pairwise(totals), strict=True)
    ]
    before, after = map(store_frame, ends)
    return {"before": before, "after": after, "effects": effects, "added_cost": totals[-1] - totals[0]}
