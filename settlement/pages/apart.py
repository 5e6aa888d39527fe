"""RUC decommitment and imbalance amounts, on a run's page and on each QSE's statement, apart from what is billed."""

from urllib.parse import urlencode

import polars as pl

from core.access import Viewer
from core.blocks import Blocks, Note, Table, Text
from core.collections import Ask, Download, href
from core.explanations import explanation
from core.values import Link, Money
from formats.results import APART_FILE, apart_csv
from protocols.calendar import Hour
from protocols.charges import APART_CHARGES
from protocols.engine import explain
from settlement.cases import apart_of, slice_of
from settlement.forms.apart import ApartAmountForm, ApartDayForm
from settlement.models.runs import Run, Statement
from settlement.pages.runs import RUNS
from settlement.pages.statements import STATEMENTS
from settlement.papers.summaries import by_charge
from settlement.services.published import sums

MOST_LINES = 2000
ABOUT = "Load pays for these under sections outside this rule set. They are in no total or invoice here."


def _scope(record: Run | Statement) -> tuple[Run, str | None]:
    return (record.run, record.qse.code) if isinstance(record, Statement) else (record, None)


def _lines(record: Run | Statement) -> pl.DataFrame:
    return apart_of(*_scope(record))


def _has_any(record: Run | Statement) -> bool:
    return not _lines(record).is_empty()


def summary(record: Run | Statement, user: Viewer) -> Blocks:
    if (lines := _lines(record)).is_empty():
        return
    yield Text(ABOUT)
    yield by_charge(sums(lines, "charge"))
    days = sorted(sums(lines, "date").items())
    yield Table(
        ["Operating Day", "Net amount"],
        [[Link(day, href(record, f"apart/?date={day}")), Money(amount)] for day, amount in days],
    )


def one_day(ask: Ask) -> Blocks:
    wanted = {name: value for name, value in ask.values.items() if value}
    lines, rows = _lines(ask.record).filter(**wanted), []
    for line in lines.head(MOST_LINES).iter_rows(named=True):
        amount, hour = line.pop("amount"), line.pop("hour_ending")
        query = urlencode({name: value for name, value in line.items() if value} | {"hour_ending": hour})
        when = f"HE{hour}{' (repeated)' if line['repeated'] else ''}"
        rows.append(
            [
                f"{when}, interval {line['interval']}" if line["interval"] else when,
                APART_CHARGES[line["charge"]].name,
                line["qse"],
                line["resource"],
                Link(Money(amount), href(ask.record, f"explain-apart/?{query}")),
            ]
        )
    yield Text(ABOUT)
    if lines.height > MOST_LINES:
        yield Note(f"These are the first {MOST_LINES:,} of {lines.height:,} lines. Name a QSE, or take the CSV file.")
    yield Table(["Hour (CPT)", "Charge", "QSE", "Resource", "Amount"], rows, empty="None on this day.")


def explain_one(ask: Ask) -> Blocks:
    """On a statement, the QSE is its own, whatever the query says."""
    (run, own), asked = _scope(ask.record), ask.values
    hour = Hour(asked["date"], asked["hour_ending"], asked["repeated"]) if asked["hour_ending"] else None
    named = asked["resource"] or None, own or asked["qse"] or None
    case, _ = slice_of(run, run.first_day, run.last_day, own)
    amount = explain(case, asked["charge"], asked["date"], hour, *named, interval=asked["interval"])
    query = urlencode({name: value for name, value in asked.items() if value and name != "path"})
    return explanation(amount, asked["path"], href(ask.record, f"explain-apart/?{query}"))


def download(ask: Ask) -> Download:
    return Download(APART_FILE, apart_csv(_lines(ask.record)))


for _collection in (RUNS, STATEMENTS):
    _collection.panel("RUC decommitments and Ancillary Service imbalance", order=-1)(summary)
    _collection.view("apart", "Amounts reported apart", form=ApartDayForm, when=_has_any, listed=False)(one_day)
    _collection.view("explain-apart", "How it came about", form=ApartAmountForm, when=_has_any, listed=False)(
        explain_one
    )
    _collection.view(APART_FILE, "RUC and imbalance amounts (CSV)", when=_has_any)(download)
