"""A what-if study's result, and the way to one from a run or a statement."""

from decimal import Decimal

import polars as pl

from core.access import QSE, STAFF, Viewer
from core.blocks import Blocks, Buttons, Figures, Heading, Note, Table, Text
from core.collections import Ask, Download
from core.files import scan
from core.values import Link, Money, who_pays
from formats.results import amounts_csv
from protocols.settlement.comparison import compare
from settlement.models.runs import CALCULATED, Run, Statement
from settlement.models.studies import Study
from settlement.pages.comparisons import moved_table
from settlement.pages.downloads import differences_csv
from settlement.pages.runs import RUNS
from settlement.pages.statements import STATEMENTS
from settlement.pages.studies import STUDIES
from settlement.papers.summaries import daily_chart
from settlement.services.what_if import measured, suppositions

ESTIMATES = ("standby_cost", "rmr_fuel_adder", "fip", "fop", "cfip")


def sides(study: Study) -> list[pl.DataFrame]:
    return [scan(file).collect() for file in (study.before_id, study.after_id) if file]


@STUDIES.panel("Result", order=-1)
def result(study: Study, user: Viewer) -> Blocks:
    if study.kind != Study.Kind.WHAT_IF:
        return
    if study.added_cost is None:
        yield Table(["Supposing"], [[str(each)] for each in suppositions(study)])
        return
    old, new = sides(study)
    before, after = (Decimal(measured(study, lines)["amount"].sum()) for lines in (old, new))
    measure, whom = ("Net amount", "the QSE") if study.statement_id else ("Cost to load", "load")
    verdict = f"{whom} is {'worse' if study.added_cost > 0 else 'better'} off" if study.added_cost else "nothing moves"
    yield Figures(
        [
            ("Added cost", Money(study.added_cost), verdict),
            (f"{measure} as it is", Money(before), who_pays(before)),
            (f"{measure} in this study", Money(after), who_pays(after)),
        ]
    )
    if study.settled_as != study.source.run:
        yield Note("An Initial settlement ignores availability, so both sides are settled as a Final.", "neutral")
    if study.settled_as != "initial" and any(each["what"] in ESTIMATES for each in study.changes):
        yield Note("Where an RMR unit's actual costs are in, they are paid whatever its estimates are.", "neutral")
    rows = [[each["supposing"], Money(Decimal(each["added_cost"]))] for each in study.effects]
    yield Table(["Supposing", "Added cost"], rows, ["All", Money(study.added_cost)] if len(rows) > 1 else ())
    if len(rows) > 1:
        yield Text("Each supposition adds to those above it.")
    if study.outages or study.weak_events:
        yield Text(
            f"This covers {study.source.period} only. An RMR outage stays in the rolling availability window, "
            "and an event's factor stands until the next event, so later months can lose too."
        )
    yield Heading("Which amounts moved")
    yield moved_table(old, new)
    moved = measured(study, compare(old, new).rename({"difference": "amount"}))
    if moved.height:
        yield daily_chart(study.source, moved, "The added cost by Operating Day")


@STUDIES.view("differences.csv", "Every difference (CSV)", when=lambda study: study.after_id)
def differences(ask: Ask) -> Download:
    return differences_csv(compare(*sides(ask.record)), "before", "after")


@STUDIES.view("amounts.csv", "The study's amounts (CSV)", when=lambda study: study.after_id)
def amounts(ask: Ask) -> Download:
    return Download("study-amounts.csv", amounts_csv(sides(ask.record)[1]))


def _studies_of(user: Viewer, name: str, record: Run | Statement) -> Blocks:
    if (found := Study.objects.visible_to(user).filter(**{name: record})).exists():
        yield Table.of(found, "added_cost", "author", link=True)
    if (STAFF | QSE).could(user):
        yield Buttons([Link("Study a change", f"{STUDIES.href}new/?{name}={record.pk}")])


@RUNS.panel("What if", order=5)
def run_studies(run: Run, user: Viewer) -> Blocks:
    return _studies_of(user, "run", run) if run.status in CALCULATED else []


@STATEMENTS.panel("What if", order=5)
def statement_studies(statement: Statement, user: Viewer) -> Blocks:
    return _studies_of(user, "statement", statement) if statement.run.status in CALCULATED else []
