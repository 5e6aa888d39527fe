import shutil
from datetime import date
from fractions import Fraction

import polars as pl
import pytest

from benchmarks._month import write_month
from formats import bulk
from formats.cases import read_case
from protocols.calendar import Hour
from protocols.engine import SITE_SUMS, summarize
from protocols.intervals import slots_of
from protocols.mra import site_sums
from protocols.refusals import Refused


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    folder = tmp_path_factory.mktemp("month") / "case"
    write_month(folder, 40, "site")
    return folder


def texts(folder, table):
    return pl.read_csv(folder / f"{table}.csv", infer_schema=False)


def with_meter(month, rows, folder):
    shutil.copytree(month, folder)
    rows.write_csv(folder / "meter.csv")
    return read_case(folder)


@pytest.fixture(autouse=True)
def many_batches(monkeypatch):
    monkeypatch.setattr(bulk, "BLOCK_BYTES", 2**20)
    monkeypatch.setattr(site_sums, "ROWS_AT_ONCE", 5_000)


def test_the_sums_are_exact_in_any_order_of_the_meter_file(month, tmp_path):
    meter = texts(month, "meter")
    sums = summarize(read_case(month)).tables[SITE_SUMS]
    orders = {
        "time": meter.sort("date", "hour_ending", "interval"),
        "none": meter.sample(fraction=1, shuffle=True, seed=1),
    }
    for name, rows in orders.items():
        assert summarize(with_meter(month, rows, tmp_path / name)).tables[SITE_SUMS].equals(sums)

    readings = meter.filter(date="2024-08-20", hour_ending="16", interval="1")
    own = readings.join(texts(month, "mra_sites").filter(mra="MRA_04"), on="site")
    expected = sum(
        -Fraction(shift) * Fraction(kwh) * 4 / 1000 / (1 - Fraction(loss))
        for shift, kwh, loss in own.select("shift_factor", "kwh", "loss_factor").rows()
    )
    slot = slots_of(Hour(date(2024, 8, 20), 16)).start
    assert site_sums.sums_of(sums, "MRA_04")[slot].metered == expected > 0


def test_a_conflict_far_from_its_first_row_is_refused(month, tmp_path):
    meter = texts(month, "meter")
    rows = pl.concat([meter, meter.head(1).with_columns(kwh=pl.lit("123456"))])
    with pytest.raises(Refused, match="duplicates row 2 "):
        summarize(with_meter(month, rows, tmp_path / "case"))


def test_a_bad_name_late_in_an_unsorted_file_is_refused(month, tmp_path):
    meter = texts(month, "meter").sample(fraction=1, shuffle=True, seed=1)
    rows = pl.concat([meter.head(30_000), meter.head(1).with_columns(site=pl.lit("1.04437E+16")), meter[30_000:50_000]])
    with pytest.raises(Refused, match="a spreadsheet has turned into a number"):
        summarize(with_meter(month, rows, tmp_path / "case"))
