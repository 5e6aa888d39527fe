"""Shadow settlement: a QSE's own figures against its statement."""

import polars as pl

from core.access import QSE
from core.acts import Act, Forbidden
from core.audit import save
from core.documents import attach
from core.files import store_frame
from core.forms.tables import ReceivedTable
from core.workflow import creates
from formats.results import CENTS
from protocols.charges import CHARGES
from protocols.engine import LARGEST_CENTS
from protocols.refusals import Problem, Refused, refuse_if_any
from protocols.settlement.comparison import compare
from protocols.tables import HOUR_KEY, ROW, Column, Table, optional
from settlement.cases import amounts_of
from settlement.models.runs import Statement
from settlement.models.shadows import Shadow

col = pl.col
OWN_FIGURES = Table(
    "own_figures",
    "Own figures",
    (
        Column("date", "date"),
        *optional("integer", "hour_ending"),
        *optional("flag", "repeated"),
        Column("charge", "choice", choices=tuple(CHARGES)),
        *optional("identifier", "qse", "resource"),
        Column("amount", "number"),
    ),
    key=(*HOUR_KEY, "charge", "qse", "resource"),
)


def _at_their_grain(ours: pl.DataFrame, theirs: pl.DataFrame, column: str) -> pl.DataFrame:
    """A charge type that they never give by hour, or by resource, is summed likewise."""
    whole = theirs.group_by("charge").agg(col(column).is_null().all()).filter(column)["charge"].to_list()
    return ours.with_columns(pl.when(~col("charge").is_in(whole)).then(column).alias(column))


@creates(QSE)
def compare_own_figures(act: Act, *, statement: Statement, file: ReceivedTable) -> Shadow:
    """A line that one side lacks is zero there."""
    if not statement.readers.allows(act.user, statement):
        raise Forbidden("A QSE can check only its own published statements.")
    run, code = statement.run, statement.qse.code
    given = file.frame.with_columns(col("qse").fill_null(code), col("charge").cast(pl.String))
    theirs = given.filter(col("date").is_between(run.first_day, run.last_day), qse=code)
    if theirs.is_empty():
        raise Refused(Problem(f"The file has no row for {code} on {run.period}.", "file"))
    wrong = theirs.filter((col("amount").abs() >= LARGEST_CENTS // 10**6) | (col("amount") != col("amount").round(2)))
    refuse_if_any(
        Problem(f"Row {row}: give the amount in whole cents, and below $100,000,000.", "file")
        for row in wrong[ROW].head(20)
    )
    theirs = theirs.with_columns(col("amount").fill_null(0).cast(CENTS))
    ours = amounts_of(run, code)
    for column in ("hour_ending", "resource"):
        ours = _at_their_grain(ours, theirs, column)
    differences = compare(ours, theirs)
    left_out = given.height - theirs.height
    shadow = Shadow(
        statement=statement,
        differences=store_frame(differences),
        difference_count=differences.height,
        net_difference=differences["difference"].sum(),
        notes=[*file.notes, *([f"Rows for other days or QSEs, left out: {left_out:,}."] if left_out else [])],
    )
    save(shadow, act, "Compared")
    attach(shadow, act, file.received, "Own figures")
    return shadow
