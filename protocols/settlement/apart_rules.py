"""What the cells of the RUC and imbalance tables must satisfy, both when they are loaded and when they are settled."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import polars as pl

from protocols.refusals import Problem
from protocols.settlement.apart_tables import AS_RESOURCES, SHARES
from protocols.tables import ROW

col = pl.col
MOST_NAMED = 20
_SIGNED = ("net_mw", "lsl_mw", "rtmg", "ugen")


class Rule(NamedTuple):
    """`words` follow the column's name."""

    column: str
    broken: pl.Expr
    words: str


def not_negative(*columns: str) -> list[Rule]:
    return [Rule(name, col(name) < 0, "must not be negative") for name in columns]


def ruc_rules(generators: str) -> list[Rule]:
    """For a table of RUC hours, in which `generators` counts those of an aggregate."""
    return [
        *not_negative("lsl_mw", "startup_offer", generators, *SHARES),
        Rule(SHARES[0], pl.sum_horizontal(SHARES) > 100, "and the other fuel shares must add up to at most 100"),
        Rule("agr_total", col("agr_total") < 1, "must be at least 1"),
        Rule("agr_total", col("agr_total").is_null() & col(generators).is_not_null(), f"is needed with {generators}"),
        Rule(generators, col(generators) > col("agr_total"), "must not exceed agr_total"),
    ]


_FACTOR = col("sys_gen_discfactor")
RULES = {
    "ruc_decommitments": [*ruc_rules("agr_started"), *not_negative("startup_cap", "minimum_energy_cap")],
    "as_resources": not_negative(
        *(each.name for each in AS_RESOURCES.columns if each.kind == "number" and each.name not in _SIGNED)
    ),
    "as_responsibilities": not_negative("rtasresp"),
    "price_adders": [Rule("tlmp", col("tlmp") <= 0, "must be above zero")],
    "reserve_discounts": [Rule("sys_gen_discfactor", (_FACTOR <= 0) | (_FACTOR > 1), "must be above 0 and at most 1")],
}


def breaches(table: str, rows: pl.LazyFrame, rules: Iterable[Rule]) -> Iterator[Problem]:
    for column, broken, words in rules:
        for row in rows.filter(broken).head(MOST_NAMED).collect().to_dicts():
            yield Problem(f"On {row['date']}, {column} {words}.", table=table, row=row.get(ROW), column=column)
