"""Which inputs moved the amounts between two cases of the same days."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import polars as pl

from protocols.engine import SITE_SUMS, settle
from protocols.refusals import Refused
from protocols.settlement.case import CASE_TABLES, Case
from protocols.settlement.comparison import compare
from protocols.tables import ROW

KIND = "run"
STEPS: tuple[tuple[str, ...], ...] = (
    (KIND,),
    ("rmr_units", "rmr_months"),
    ("mras", "mra_months", "mra_sites", "events", "exclusions", SITE_SUMS),
    *((name,) for name in ("mra_results", "mra_hours", "rmr_hours", "rmr_tests", "generation", "misconduct")),
    ("mra_batteries", "state_of_charge"),
    *((name,) for name in ("prices", "fuel_prices", "load", "others")),
)
"""The order in which inputs are swapped. Summed readings depend on the terms and events, so those go together."""


def title_of(name: str) -> str:
    return {KIND: "Kind of run", SITE_SUMS: "Meter data and baselines"}.get(name) or CASE_TABLES[name].title


class Change(NamedTuple):
    """One cell. A row that is on one side only has None on the other."""

    key: dict[str, Any]
    column: str
    before: Any
    after: Any


@dataclass(frozen=True)
class Step:
    """`moved` holds the lines that changed when these inputs took their new values, as `compare` gives them."""

    inputs: tuple[str, ...]
    moved: pl.DataFrame


def _rows(case: Case, name: str) -> pl.DataFrame | None:
    frame = case.tables.get(name)
    if frame is None or frame.is_empty():
        return None
    if name in ("load", "others"):
        frame = frame.filter(pl.col("date").is_between(case.first_day, case.last_day))
    return frame.drop(ROW, strict=False)


def changed_rows(before: Case, after: Case, name: str) -> pl.DataFrame:
    """The rows of a table that differ: the key, then `before.COLUMN` and `after.COLUMN`. The case's days come first."""
    old, new = _rows(before, name), _rows(after, name)
    either = old if old is not None else new
    if either is None:
        return pl.DataFrame()
    key = ["mra", "slot"] if name == SITE_SUMS else list(CASE_TABLES[name].key)
    values = [*(column for column in either.columns if column not in key), "listed"]
    left, right = (
        (either.clear() if frame is None else frame)
        .with_columns(listed=True)
        .select(*key, pl.col(values).name.prefix(f"{side}."))
        for side, frame in (("before", old), ("after", new))
    )
    both = left.join(right, on=key, how="full", coalesce=True, nulls_equal=True)
    differ = both.filter(pl.any_horizontal(pl.col(f"before.{c}").ne_missing(pl.col(f"after.{c}")) for c in values))
    outside = [~pl.col("date").is_between(after.first_day, after.last_day).alias("outside")] if "date" in key else []
    return differ.sort(*outside, *key)


def changed_cells(rows: pl.DataFrame) -> Iterator[Change]:
    columns = [name.removeprefix("before.") for name in rows.columns if name.startswith("before.")]
    for row in rows.iter_rows(named=True):
        key = {name: value for name, value in row.items() if "." not in name}
        differ = [name for name in columns if row[f"before.{name}"] != row[f"after.{name}"]]
        for name in [each for each in differ if each != "listed"] or differ:
            yield Change(key, name, row[f"before.{name}"], row[f"after.{name}"])


def attribute(before: Case, after: Case, old: pl.DataFrame, new: pl.DataFrame) -> list[Step]:
    """Turn `before` into `after` one input at a time, settling after each. The steps add up to the whole change.

    Both cases are summarized, and settle to `old` and `new`. An input that cannot be settled without a later one, such
    as a new unit without its hours, shares that one's step. Where inputs interact, the later one gets the joint effect.
    """

    def differs(name: str) -> bool:
        return before.run != after.run if name == KIND else not changed_rows(before, after, name).is_empty()

    groups = [changed for group in STEPS if (changed := tuple(filter(differs, group)))]
    steps: list[Step] = []
    case, amounts = before, old
    pending: tuple[str, ...] = ()
    for group in groups:
        pending += group
        tables = {name: frame for name, frame in case.tables.items() if name not in group}
        tables |= {name: frame for name, frame in after.tables.items() if name in group}
        case = replace(case, tables=tables, run=after.run if KIND in group else case.run)
        try:
            settled = new if group == groups[-1] else settle(case).amounts
        except Refused:
            continue
        steps.append(Step(pending, compare(amounts, settled)))
        amounts, pending = settled, ()
    return steps
