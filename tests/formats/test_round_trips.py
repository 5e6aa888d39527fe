import io
import random
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import openpyxl
import pytest

from formats import exports, frames
from formats.cases import read_case, write_case
from formats.coverage import Gap, coverage
from formats.reading import read_table
from formats.results import amounts_csv, read_amounts
from formats.writing import csv_chunks
from protocols.discovery import import_all
from protocols.refusals import Refused
from protocols.settlement.case import LOAD, METER, Case
from protocols.tables import ROW, TABLES
from tests.formats.made import green_button, xls
from tests.shared import mustrun

for package in ("protocols", "formats", "mra.services", "rmr.services", "settlement.services", "mra.forms"):
    import_all(package)

DAY = date(2024, 8, 20)
NAMES = ["10443720000000017", "007", "=1+1", "-A", "@B", 'Peña, "Sr"']
STARTS = [
    b"",
    b"PAR1",
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    b"<",
    b"\xff\xfe",
    b"\xef\xbb\xbf",
    b"a,b\n",
]
CELLS = ["", "-", "0", "2", "25", "-1", "1e999", "9" * 40, "(", "5%", "Y", "Total", "kW", "2*", "24:00", "é", "٣"]
CELLS += ["2024-11-03", "2024-03-10 02:30", "31/12/99", "0001-01-01", "2199-12-31 24:00", "45000.5", "1700000000"]


def sample(table, seed):
    chance = random.Random(seed)

    def cell(column, n):
        if not column.required and column.name not in table.key and chance.random() < 0.3:
            return None
        return {
            "number": Decimal(chance.randrange(-(10**12), 10**12)).scaleb(-chance.randrange(9)),
            "integer": chance.randint(1, 4),
            "flag": column.name != "repeated" and chance.random() < 0.5,
            "date": DAY + timedelta(days=n),
            "month": date(2024, n + 1, 1),
            "timestamp": datetime(2024, 11, 3, 5, tzinfo=UTC) + timedelta(minutes=31 * n),
            "choice": chance.choice(column.choices or [""]),
        }.get(column.kind, NAMES[n])

    return frames.from_rows(table, ({each.name: cell(each, n) for each in table.columns} for n in range(len(NAMES))))


@pytest.mark.parametrize("table", [*TABLES.values()], ids=[*TABLES])
def test_every_table_survives_every_format(table, tmp_path):
    frame, parquet = sample(table, table.name), io.BytesIO()
    frames.write_parquet(table, [frame], parquet)
    rows = frame.drop(ROW).rows()
    written = exports.to_csv(table.names, rows), exports.to_xlsx({"a": (table.names, rows)}), parquet.getvalue()
    for content in (b"".join(csv_chunks(table, [frame])), *written):
        (tmp_path / "file").write_bytes(content)
        assert read_table(table, tmp_path / "file").frame().drop(ROW).rows() == rows


def test_the_tables_of_every_package_are_among_those_tried():
    assert {"meter", "weather", "amounts", "budget_lines", "offer_terms", "own_figures"} <= TABLES.keys()


def test_damaged_bytes_end_in_a_result_or_a_refusal(read):
    chance, rows = random.Random(7), sample(METER, 1).drop(ROW)
    parquet = io.BytesIO()
    rows.write_parquet(parquet)
    originals = [exports.to_csv(METER.names, rows.rows()), exports.to_xlsx({"a": (METER.names, rows.rows())})]
    originals += [parquet.getvalue(), b"site,start,end,kW\nA,11/03/2024 01:00,11/03/2024 01:15,1\n"]
    originals += [xls(a=[METER.names, ["A", "8/20/2024", 1, "N", 1, 2.5]]), green_button(A=("0", "72", 5)).encode()]
    for _ in range(150):
        content = bytearray(chance.choice(originals))
        for _ in range(chance.randint(1, 3)):
            content[chance.randrange(len(content))] = chance.choice([*b',;"\n0 ', chance.randrange(256)])
        try:
            assert len(read(METER, bytes(content))) <= len(NAMES)
        except Refused as refusal:
            assert all(problem.message and problem.table == "meter" for problem in refusal.problems)


@pytest.mark.parametrize("table", [*TABLES.values()], ids=[*TABLES])
def test_arbitrary_bytes_and_cells_end_in_a_result_or_a_refusal(read, table):
    chance = random.Random(table.name)
    lines = (",".join(chance.choice(CELLS) for _ in table.names) for _ in range(5))
    for content in (chance.choice(STARTS) + chance.randbytes(200), "\n".join([",".join(table.names), *lines])):
        try:
            assert len(read(table, content)) <= 5
        except Refused as refusal:
            assert all(problem.message and problem.table == table.name for problem in refusal.problems)


def test_exports_keep_text_as_text_and_amounts_as_numbers():
    row = ["=1+1", NAMES[0], Decimal("-12.50")]
    assert exports.to_csv("abc", [row]).splitlines()[1] == b"'=1+1,'10443720000000017,-12.50"
    cells = openpyxl.load_workbook(io.BytesIO(exports.to_xlsx({"a/b": ("abc", [row])}))).active[2]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), (NAMES[0], "s"), (-12.5, "n")]


def test_a_template_holds_ids_as_text_and_reads_as_empty(read):
    content = exports.template(METER)
    assert openpyxl.load_workbook(io.BytesIO(content)).active.column_dimensions["A"].number_format == "@"
    assert read(METER, content) == []


def test_a_case_zip_is_the_same_bytes_after_reading_it(tmp_path):
    case = Case("final", DAY, DAY, {"load": sample(LOAD, 1)}, {"meter": lambda: iter([sample(METER, 1)])})
    write_case(case, tmp_path / "a.zip")
    again = read_case(tmp_path / "a.zip")
    write_case(again, tmp_path / "b.zip")
    assert frames.concat(METER, again.bulk["meter"]()).drop(ROW).equals(sample(METER, 1).drop(ROW))
    assert (tmp_path / "a.zip").read_bytes() == (tmp_path / "b.zip").read_bytes()


def test_a_case_names_the_problems_of_all_its_files(tmp_path):
    (tmp_path / "case.toml").write_text('format = 1\nrun = "final"\nfirst_day = 2024-08-20\nlast_day = 2024-09-01')
    (tmp_path / "load.csv").write_text("qse,date,hour_ending,mwh\nQ,2024-08-20,1,x")
    (tmp_path / "meter.csv").write_text("site,date,hour_ending,interval,kwh\nA,2024-08-20,1,5,1")
    (tmp_path / "event.csv").write_text("mra")
    with pytest.raises(Refused) as caught:
        read_case(tmp_path)
    assert [problem.table for problem in caught.value.problems] == ["case.toml", "load", "events", "meter"]


def test_amounts_keep_their_blank_hours(tmp_path):
    content = b"date,hour_ending,repeated,charge,qse,resource,amount\n"
    content += b"2024-08-20,,,ROUNDING,ERCOT,,-0.10\n2024-08-20,1,N,RMRSBAMT,Q,U,-2300.00\n"
    (tmp_path / "amounts.csv").write_bytes(content)
    assert amounts_csv(read_amounts(tmp_path / "amounts.csv")) == content


def test_coverage_counts_the_long_day():
    rows = [{"qse": "Q", "date": date(2024, 11, day), "hour_ending": n + 1} for day in (2, 4) for n in range(24)]
    found = coverage(LOAD, [frames.from_rows(LOAD, rows)])
    assert (found.rows, found.names, found.missing) == (48, 1, 25)
    assert found.gaps == (Gap("Q", date(2024, 11, 3), date(2024, 11, 3), 25, "hour"),)


def test_the_command_names_the_flag_that_it_needs(tmp_path):
    path = tmp_path / "meter.csv"
    path.write_text("site,timestamp,kW\nA,8/20/2024 24:00,6")
    refused = mustrun("read", "meter", path)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "--stamps start|end" in refused.stderr
    done = mustrun("read", "meter", path, "--stamps", "end")
    assert done.stdout.splitlines()[1:] == ["A,2024-08-20,24,N,4,1.5"]
    assert "converted from kW to kWh" in done.stderr
