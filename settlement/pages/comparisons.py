"""Two settlements of the same days side by side: what moved, and which inputs moved it."""

from datetime import date
from decimal import Decimal

import polars as pl

from core.blocks import Blocks, Figures, Heading, Note, Table, Text
from core.values import Badge, Code, Money, Month, as_text
from protocols.charges import CHARGES
from protocols.engine import SITE_SUMS
from protocols.exact import dollars
from protocols.periods import period_text
from protocols.settlement.attribution import KIND, Change, changed_cells, changed_rows, title_of
from protocols.settlement.case import Case
from protocols.settlement.resettlement import RESETTLEMENT_MIN, RESETTLEMENT_PCT, errors
from settlement.papers.summaries import figure
from settlement.services.comparisons import Comparison, Effect
from settlement.services.published import sums

MOST_CHANGED = 25
MOST_FLAGGED = 10
MOST_NAMED = 8
HEADINGS = {"qse": "QSE", "mra": "MRA", "date": "Operating Day"}


def moved_table(old: pl.DataFrame, new: pl.DataFrame) -> Table:
    before, after = (sums(lines, "charge", "resource") for lines in (old, new))
    order = sorted({*before, *after}, key=lambda key: (list(CHARGES).index(key[0]), key[1] or ""))
    rows = [
        [CHARGES[key[0]].name, key[1], Money(a), Money(b), Money(b - a)]
        for key in order
        for a, b in [(before.get(key, 0), after.get(key, 0))]
        if a != b
    ]
    return Table(["Charge type", "Resource", "Before", "After", "Change"], rows, empty="No total has moved.")


def resettlement_test(old: pl.DataFrame, new: pl.DataFrame, noticed: date) -> Blocks:
    found = list(errors(old, new))
    large = [each for each in found if each.large]
    limits = f"both {as_text(RESETTLEMENT_PCT.on(noticed))}% and {dollars(RESETTLEMENT_MIN.on(noticed))}"
    if not large:
        yield Note(f"No daily statement moves by more than {limits}, so no resettlement is required.", "good")
        return
    timely = any(each.timely(noticed) for each in large)
    verdict = (
        "If the cause is an error, it calls for a resettlement"
        if timely
        else "After a year, no resettlement is required"
    )
    count = "One daily statement moves" if len(large) == 1 else f"{len(large):,} daily statements move"
    yield Note(f"{count} by more than {limits}. {verdict}.", "waiting" if timely else "neutral")
    rows = [
        [
            each.date,
            each.qse,
            Money(each.stated),
            Money(each.corrected),
            Money(each.corrected - each.stated),
            round(100 * abs((each.corrected - each.stated) / each.stated), 1) if each.stated else None,
            Badge("Meets the test", "waiting") if each.timely(noticed) else Badge("Over a year old"),
        ]
        for each in sorted(large, key=lambda each: -abs(each.corrected - each.stated))[:MOST_FLAGGED]
    ]
    yield Table(["Operating Day", "QSE", "Before", "After", "Change", "Change (%)", "Resettlement"], rows)
    if len(large) > len(rows):
        yield Text(f"These are the largest {len(rows)}.")


def _stated(value: object) -> object:
    return "blank" if value is None else value


def _key(cell: Change, name: str) -> object:
    return Month(cell.key[name]) if name == "month" else cell.key[name]


def _input_changes(before: Case, after: Case, name: str) -> Blocks:
    rows = changed_rows(before, after, name)
    yield Heading(f"{title_of(name)}: {rows.height:,} row{'' if rows.height == 1 else 's'} changed")
    if name == SITE_SUMS:
        yield Table(["MRA", "Intervals that differ"], rows.group_by("mra").len().sort("mra").rows())
        return
    cells = list(changed_cells(rows.head(MOST_CHANGED)))
    keys = [key for key in cells[0].key if any(cell.key[key] for cell in cells)]
    yield Table(
        [
            *(HEADINGS.get(key) or key.replace("_", " ").capitalize() for key in keys),
            "Column in the case",
            "Before",
            "After",
        ],
        [
            [*(_key(cell, key) for key in keys), Code(cell.column), *map(_stated, (cell.before, cell.after))]
            for cell in cells
        ],
    )
    if rows.height > MOST_CHANGED:
        yield Text(f"These are the first {MOST_CHANGED} rows. The two cases hold the rest.")


def _some(names: list[str]) -> list[str]:
    return [*names[:MOST_NAMED], *([f"and {len(names) - MOST_NAMED} more"] if len(names) > MOST_NAMED else [])]


def comparison_blocks(pair: Comparison, effects: list[Effect], noticed: date) -> Blocks:
    measure = "Change in the net amount" if pair.qse else "Change in the cost to load"
    total = pair.total(pair.new, "amount") - pair.total(pair.old, "amount")
    period = ("Operating Days", period_text(*pair.days), f"from {pair.earlier.title} to {pair.later.title}")
    yield Figures([figure(measure, total), period])
    yield Heading("Which inputs moved the amounts")
    rows = [
        [
            ", ".join(map(title_of, each["inputs"])),
            _some(each["resources"]),
            each["lines"],
            Money(Decimal(each["amount"])),
        ]
        for each in effects
    ]
    heads = ["Input", "Resources moved", "Lines moved", measure]
    yield Table(heads, rows, ["All", "", "", Money(total)], "Both have the same inputs.")
    if len(effects) > 1:
        yield Text("The inputs take their new values in this order, and the days are settled again after each.")
    yield Heading("Which amounts moved")
    yield moved_table(pair.old, pair.new)
    yield from resettlement_test(pair.old, pair.new, noticed)
    for name in (name for each in effects if each["lines"] for name in each["inputs"] if name != KIND):
        yield from _input_changes(pair.before, pair.after, name)
