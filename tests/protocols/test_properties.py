import random
from dataclasses import replace
from fractions import Fraction

import polars as pl
import pytest

from formats.cases import read_case, write_case
from protocols.calendar import Hour
from protocols.engine import (
    FACTORS,
    LARGEST_CENTS,
    SITE_SUMS,
    Settlement,
    allocate,
    explain,
    resources_of,
    settle,
    settle_resource,
    slice_case,
    summarize,
)
from protocols.explanation import explanation_text
from protocols.formula import symbol
from protocols.refusals import Refused
from protocols.settlement.allocation import lines_from
from tests.protocols.cases import DAY, edited, random_case, rows, with_rows, worked


@pytest.fixture(scope="module", params=range(3))
def case(request):
    return random_case(request.param)


@pytest.fixture(scope="module")
def amounts(case):
    return settle(case).amounts


def test_each_day_sums_to_zero(amounts):
    assert amounts.group_by("date").agg(pl.col("amount").sum())["amount"].to_list() == [0] * 4
    assert amounts["charge"].n_unique() == 12


def test_row_order_changes_nothing(case, amounts):
    tables = {name: rows(case, name) for name in [*case.tables, *case.bulk]}
    shuffled = {name: random.Random(1).sample(records, len(records)) for name, records in tables.items()}
    assert settle(with_rows(case, **shuffled)).amounts.equals(amounts)


def test_splitting_every_site_changes_nothing(case, amounts):
    def split(name, column):
        return [
            row | {"site": f"{row['site']}-{n}", column: row[column] * n / 4}
            for row in rows(case, name)
            for n in (1, 3)
        ]

    tables = {"mra_sites": "capacity_mw", "meter": "kwh", "baselines": "kwh"}
    assert settle(with_rows(case, **{name: split(name, column) for name, column in tables.items()})).amounts.equals(
        amounts
    )


def test_one_day_equals_that_day_of_the_whole(case, amounts):
    for (day,), lines in amounts.group_by("date"):
        assert settle(replace(case, first_day=day, last_day=day)).amounts.equals(lines)


def test_the_steps_apart_equal_the_whole(case, tmp_path):
    summary = summarize(case)
    summary.tables[SITE_SUMS].write_parquet(tmp_path / "sums.parquet")
    summary = replace(summary, tables={**summary.tables, SITE_SUMS: pl.read_parquet(tmp_path / "sums.parquet")})
    joined, whole = allocate(summary, [settle_resource(summary, name) for name in resources_of(summary)]), settle(case)
    assert joined.amounts.equals(whole.amounts)
    assert joined.factors.equals(whole.factors)
    assert joined.warnings == whole.warnings


def test_explanations_end_in_the_stored_amount(case, amounts):
    summary = summarize(case)
    lines = amounts.sample(fraction=1, shuffle=True, seed=1).group_by("charge", "resource").head(1)
    for line in lines.iter_rows(named=True):
        hour = line["hour_ending"] and Hour(line["date"], line["hour_ending"], line["repeated"])
        found = explain(summary, line["charge"], line["date"], hour, line["resource"], line["qse"])
        assert found.value == line["amount"]
        if not line["resource"]:
            assert explain(summary, line["charge"], line["date"], hour, None, line["qse"], amounts).value == found.value
        assert explanation_text(found).splitlines()[-1] == f"{line['charge']} = {line['amount']}"


def test_every_step_of_an_explanation_follows_from_its_inputs(case):
    waiting, seen = [explain(case, name, case.last_day, 10, qse="QA") for name in ("LAMRAAMT", "LARMRAMT")], 0
    while waiting:
        quantity = waiting.pop()
        assert symbol(quantity.name).title
        if quantity.formula:
            slack = Fraction(1, 200) if quantity.source.startswith("Rounded") else 0
            assert abs(quantity.formula(**quantity.inputs).value - quantity.value) <= slack
            waiting += quantity.parts()
            seen += 1
    assert seen > 30


@pytest.mark.parametrize("qse", ["QDR", "QOG", "QA"])
def test_a_slice_gives_its_qse_the_same_amounts_and_names_nobody_else(case, amounts, qse, tmp_path):
    write_case(slice_case(case, amounts, qse), tmp_path / "slice.zip")
    piece, own = read_case(tmp_path / "slice.zip"), amounts.filter(pl.col("qse") == qse)
    assert settle(piece).amounts.equals(own)
    summary = slice_case(summarize(case), amounts, qse)
    assert settle(summary).amounts.equals(own)
    charged = own.filter(pl.col("resource").is_null()).group_by("date", "charge").last()
    for line in charged.iter_rows(named=True):
        hour = Hour(line["date"], line["hour_ending"], line["repeated"])
        assert explain(summary, line["charge"], line["date"], hour).value == line["amount"]
    for row in (row for name in [*piece.tables, *piece.bulk] for row in rows(piece, name)):
        assert row.get("qse", qse) == qse
        for key in {"mra", "unit", "resource", "site"} & row.keys():
            assert row[key][:2] == qse[1:] or (row[key], qse) == ("UNIT", "QDR")


def test_sums_that_would_wrap_round_are_refused():
    """100,000 of the largest amounts pass 2**63 cents. Two of the largest loads do not fit a slice's file."""
    line = (DAY, 1, False, "RMRSBAMT", "QSE", "UNIT", 1 - LARGEST_CENTS)
    with pytest.raises(Refused, match="too large to add up"):
        allocate(worked(), [Settlement(lines_from([line] * 100_000), pl.DataFrame(schema=FACTORS), [])])
    with pytest.raises(Refused, match="too large to add up"):
        settle(edited(worked(), "load", mwh=10**15 - 1))
