from datetime import date
from decimal import Decimal

import polars as pl

from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Heading, Note, Table, Text
from core.collections import Ask, Collection, Download, href
from core.files import scan
from core.values import Link, Money
from protocols.charges import CHARGES, DAILY_CHARGES, LOAD_CHARGES
from protocols.periods import hour_text, period_text
from settlement.forms.shadows import ShadowForm
from settlement.models.shadows import Shadow
from settlement.pages.amounts import amount_query
from settlement.pages.disputes import disputable, statement_dispute_link
from settlement.pages.downloads import differences_csv
from settlement.services.shadows import compare_own_figures

MOST_ROWS = 40

SHADOWS = Collection(
    Shadow,
    "shadow-settlements",
    about="A QSE's own figures, compared with its statement line by line.",
    empty="None yet. Open a statement, and choose “Compare your own figures”.",
    columns=["difference_count", "net_difference", Attribute("created_at", "Compared")],
    fields=["statement"],
    data=[Attribute("notes", holds=list[str])],
    related=["statement__run", "statement__qse"],
    parent="statement",
    create=Action(
        compare_own_figures,
        ShadowForm,
        "This changes no amount, and is not a dispute.",
        label="Compare your own figures",
    ),
)


@SHADOWS.panel("Differences", order=-1)
def differences(shadow: Shadow, user: Viewer) -> Blocks:
    if shadow.notes:
        yield Note("How the file was read", "neutral", shadow.notes)
    if not shadow.difference_count:
        yield Note("The figures and the statement agree to the cent.", "good")
        return
    found, statement = scan(shadow.differences_id).collect(), shadow.statement
    by_charge = found.group_by("charge").agg(
        first=pl.col("date").min(), last=pl.col("date").max(), lines=pl.len(), net=pl.col("difference").sum()
    )

    still_open = disputable(statement)

    def dispute(charge: str, first: date, last: date, amount: Decimal) -> Link | None:
        named = (day for day in still_open if first <= day <= last)
        return statement_dispute_link(user, statement, charge, named, amount=amount)

    yield Table(
        ["Charge type", "Operating Days", "Lines", "Own less ERCOT's", "Next"],
        [
            [CHARGES[charge].name, period_text(first, last), lines, Money(net), dispute(charge, first, last, net)]
            for charge, first, last, lines, net in by_charge.sort("charge").iter_rows()
        ],
    )
    yield Heading("The largest differences")
    largest = found.sort(pl.col("difference").abs(), descending=True, maintain_order=True).head(MOST_ROWS)
    rows = []
    for day, hour, repeated, charge, _, resource, ours, theirs, difference in largest.iter_rows():
        one_line = ours and (hour or charge in DAILY_CHARGES) and (resource or charge in LOAD_CHARGES)
        below = f"explain/?{amount_query(charge, day, hour, repeated, resource)}" if one_line else f"day/?date={day}"
        stated = Link(Money(ours), href(statement, below))
        when = hour_text(hour, repeated)
        rows.append(
            [
                day,
                when,
                CHARGES[charge].name,
                resource,
                stated,
                Money(theirs),
                Money(difference),
                dispute(charge, day, day, difference),
            ]
        )
    yield Table(
        ["Operating Day", "Hour ending", "Charge type", "Resource", "ERCOT's", "Own", "Difference", "Next"], rows
    )
    if found.height > MOST_ROWS:
        yield Text(f"The CSV has all {found.height:,}.")


@SHADOWS.view("differences.csv", "Every difference (CSV)")
def every_difference(ask: Ask) -> Download:
    return differences_csv(scan(ask.record.differences_id).collect(), "statement", "own")
