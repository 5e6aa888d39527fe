"""Files as people and spreadsheets leave them."""

import gzip
import io
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from formats import limits
from formats.cases import read_case
from formats.options import Options
from formats.previews import Progress, headings_in
from protocols.discovery import import_all
from protocols.refusals import Refused
from protocols.settlement.case import FUEL_PRICES, METER, MRA_SITES, RMR_MONTHS
from protocols.tables import ROW, TABLES
from tests.formats.made import workbook, xls, zipped

import_all("protocols")
COSTS, SITES = TABLES["actual_costs"], TABLES["offer_sites"]
HEAD = "item,category,amount\n"
DAY_ROW = "site,date," + ",".join(map(str, range(1, 97))) + "\nA,2024-08-20," + ",".join(["8"] * 96)


@pytest.mark.parametrize(
    "content",
    [
        f"{HEAD}Peña café,base,5".encode("windows-1252"),
        f"{HEAD}Peña caf".encode() + b"\xe9,base,5",
        f"{HEAD}Pen\u0303a\xa0cafe\u0301,Base.,5",
        f"{HEAD},,$\nPeña café,base,5\nSubtotal,,5\n,Grand Total:,5\n\nSource: the ledger",
    ],
    ids=range(4),
)
def test_a_cost_filing_reads_as_the_clean_one(read, content):
    assert read(COSTS, content) == ["Peña café,base,5,,,,"]


@pytest.mark.parametrize(("text", "encoding"), [("Ремонт", "cp1251"), ("锅炉维修", "gbk"), ("ボイラー", "cp932")])
def test_another_code_page_is_asked_for(read, refusal, text, encoding):
    content = f"{HEAD}A,base,1\n{text},base,5".encode(encoding)
    assert [(each.row, each.field) for each in refusal(COSTS, content)] == [(3, "encoding")]
    assert read(COSTS, content, encoding=encoding)[1] == f"{text},base,5,,,,"


def test_a_total_is_never_a_record_and_a_record_is_never_a_total(read, refusal):
    assert read(SITES, "site,capacity_mw\nA,1\nB,2\nTotal,3") == ["A,1,,,,,,", "B,2,,,,,,"]
    assert "Row 4 was left out" in read.notes
    assert "count them twice" in refusal(COSTS, f"{HEAD}A,base,5\nTotal,base,5")[0].message
    assert read(COSTS, f"{HEAD}Total rebuild,base,5") == ["Total rebuild,base,5,,,,"]
    assert refusal(COSTS, f"{HEAD}Total rebuild,,5")[0].column == "category"


def test_a_row_of_units(read, refusal):
    rows = "\n-,yyyy-mm-dd hh:mm,(kW)\nA,2024-08-20 00:00,8"
    assert read(METER, f"site,start,value{rows}") == ["A,2024-08-20,1,N,1,2"]
    assert refusal(METER, f"site,start,kwh{rows}")[0].field == "unit"
    assert "not the column's unit" in refusal(SITES, "site,capacity_mw\n,kW\nA,500")[0].message
    assert refusal(COSTS, f"{HEAD},,$000\nA,base,5")[0].row == 2


def test_a_row_a_day_is_in_kwh_unless_the_file_hints_otherwise(read, refusal):
    assert read(METER, DAY_ROW)[0] == "A,2024-08-20,1,N,1,8"
    assert "taken as kWh" in read.notes
    assert refusal(METER, f"Demand in kW\n{DAY_ROW}")[0].field == "unit"
    assert read(METER, f"Demand in kW\n{DAY_ROW}", unit="kW")[0] == "A,2024-08-20,1,N,1,2"


def test_dates_that_hint_at_the_day_first_are_asked_about(read, refusal):
    assert read(FUEL_PRICES, "date,fip\n01/02/2024,1\n01/03/2024,2") == ["2024-01-02,1,,", "2024-01-03,2,,"]
    assert refusal(FUEL_PRICES, "date,fip\n01/02/2024,1\n02/02/2024,2")[0].field == "date_order"
    parts = zipped(a="date,fip\n01/02/2024,1", b="date,fip\n13/02/2024,2")
    assert refusal(FUEL_PRICES, parts)[0].field == "date_order"
    assert read(FUEL_PRICES, parts, date_order="dmy") == ["2024-02-01,1,,", "2024-02-13,2,,"]


def test_ids_that_were_rounded_and_saved_in_full(read, refusal):
    def sites(*ids):
        return "site,capacity_mw\n" + "".join(f"{each},{n}\n" for n, each in enumerate(ids))

    rounded = [f"1044372000000{n}100" for n in range(3)]
    for content in (sites(*rounded), sites("1008901023812340000000")):
        (problem,) = refusal(SITES, content)
        assert (problem.row, "Format the column as Text" in problem.message) == (2, True)
    assert len(read(SITES, sites(*rounded, "10443720000000017"))) == 4
    assert len(read(SITES, sites(*(f"'{each}" for each in rounded)))) == 3
    assert len(read(SITES, sites(rounded[0]))) == 1
    assert "rounded" in read.notes
    assert "rounded" in refusal(SITES, sites(rounded[0], rounded[0]))[-1].message


def test_an_xls_shows_its_errors_and_percentages(read, refusal):
    (problem,) = refusal(MRA_SITES, xls(notes=[["Read me"]], sites=[MRA_SITES.names, ["M", "A", 1, -1, "#N/A!"]]))
    assert (problem.row, problem.column) == (2, "loss_factor")
    rows = [["U", f"2024-0{n}", 400, (0.95, shown), 5] for n, shown in ((1, "0%"), (2, "0.0%"))]
    assert read(RMR_MONTHS, xls(a=[RMR_MONTHS.names, *rows])) == ["U,2024-01,400,95,5,,,", "U,2024-02,400,95,5,,,"]


def test_the_headings_of_a_file_that_fits_nothing(tmp_path):
    (tmp_path / "file").write_bytes(workbook(Notes=[["Read me"]], Data=[["Title"], ["Acct", "When", "Qty"], [1, 2, 3]]))
    assert headings_in(METER, tmp_path / "file", Options()) == ["Acct", "When", "Qty"]


@pytest.mark.parametrize("width", [10, 500])
def test_progress_follows_the_rows_of_each_zipped_file(tmp_path, width):
    (tmp_path / "file").write_bytes(zipped(**dict.fromkeys("ab", ("x" * width + "\n") * 100)))
    progress, shares = Progress(tmp_path / "file"), []
    for rows in ([2, 50], [51, 100], [2, 100]):
        progress.add(pl.DataFrame({ROW: rows}))
        shares.append(progress.percent)
    assert shares == [25, 50, 100]


ENDS = [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in range(15, 1441, 15)]


def day_row(headings, day, count):
    return f"site,date,{','.join(headings)}\nA,{day},{','.join(map(str, range(1, count + 1)))}"


@pytest.mark.parametrize(
    "headings",
    [
        [end.replace(":", "") for end in ENDS],
        [f"IE {end}" for end in ENDS],
        [f"{start}-{end}" for start, end in zip(["00:00", *ENDS], ENDS, strict=False)],
        [f"kWh_{n}" for n in range(1, 101)],
        [*(f"V{n}" for n in range(1, 97)), "Total"],
    ],
    ids=range(5),
)
def test_the_headings_of_a_row_a_day(read, headings):
    rows = read(METER, day_row(headings, "2024-08-20", 96))
    assert rows == [f"A,2024-08-20,{n // 4 + 1},N,{n % 4 + 1},{n + 1}" for n in range(96)]
    assert read(METER, day_row(headings, "2024-03-10", 92))[8] == "A,2024-03-10,4,N,1,9"


@pytest.mark.parametrize(
    ("extra", "marked"),
    [
        ("Extra 1,Extra 2,Extra 3,Extra 4", True),
        ("01:15.1,01:30.1,01:45.1,02:00.1", True),
        ("01:15,01:30,01:45,02:00", True),
        ("97,98,99,100", False),
        ("24:15,24:30,24:45,25:00", False),
        ("", False),
    ],
)
def test_the_autumn_days_extra_columns_are_never_dropped(read, refusal, extra, marked):
    content = day_row([*ENDS, extra], "2024-11-03", 100)
    if not marked:
        assert refusal(METER, content)[0].field == "repeated_hour"
    rows = read(METER, content, repeated_hour="" if marked else "last")
    assert (len(rows), rows[-1]) == (100, "A,2024-11-03,2,Y,4,100")


def test_hours_by_another_clock_are_moved(read):
    rows = read(METER, day_row(ENDS, "2024-11-03", 96), time_zone="CST")
    assert rows[:5:4] == ["A,2024-11-03,2,N,1,1", "A,2024-11-03,2,Y,1,5"]
    assert read(METER, "site,Date (UTC),hour_ending,interval,kwh\nA,2024-08-20,1,2,5") == ["A,2024-08-19,20,N,2,5"]


@pytest.mark.parametrize(
    "content",
    [
        "Meter,Start Date,Start Time,End Date,End Time,kWh\nA,8/20/2024,23:45,8/21/2024,0:00,1",
        "Meter,Start Date,End Date,kWh\nA,8/20/2024 23:45,8/21/2024 0:00,1",
        "site,interval_start_local,interval_start_utc,kwh\nA,2024-08-20 23:45,2024-08-21 04:45,1",
        "site,end,kwh\nA,2024-08-20 23:59,1",
        "site,date,hour_ending,interval,kwh\nA,2024-08-20,12:00 AM,4,1",
        "site,date,hour_ending,interval,kwh\nA,2024-08-20,2400,4,1",
    ],
)
def test_ways_to_name_the_days_last_interval(read, content):
    assert read(METER, content) == ["A,2024-08-20,24,N,4,1"]


@pytest.mark.parametrize(
    ("table", "content", "words"),
    [
        (METER, "Times are UTC\nsite,start,kwh\nA,8/20/2024 23:45,1", "which time zone"),
        (METER, "site,start,kwh,timezone\nA,8/20/2024 23:45,1,US/Pacific", "which time zone"),
        (METER, "site,start,Cumulative kWh\nA,8/20/2024 23:45,1000", "missing"),
        (METER, "site,start,kwh\nA,8/20/2024 1:15,1\n" + "".join(f"B,8/20/2024 {n}:00,4\n" for n in "123"), "“B”"),
        (METER, "site,start,kwh\nA,8/20/2024 0:00,1\nA,8/21/2024 0:00,1", "daily"),
        (METER, "site,date,kwh\nA,8/20/2024,1", "no time of day"),
        (METER, "site,date,interval,kwh\n" + "".join(f"A,8/20/2024,{n},1\n" for n in range(1, 25)), "15 minutes"),
        (METER, day_row(ENDS[3::4], "2024-08-20", 24), "24 columns"),
        (COSTS, f"Costs in thousands\n{HEAD}A,base,5", "in full"),
        (RMR_MONTHS, "unit,month,capacity_mw,target_availability_pct,standby_cost\nU,2024-08,4,0.95,1", "fractions"),
    ],
    ids=range(10),
)
def test_data_of_another_kind_is_not_taken_at_face_value(refusal, table, content, words):
    assert words in refusal(table, content)[0].message


def test_naming_a_column_does_not_change_its_unit(refusal):
    assert "in MW" in refusal(SITES, "site,Size (kW)\nA,500", columns="capacity_mw=Size (kW)")[0].message


def test_rounded_ids_do_not_slip_through_the_fast_path(refusal):
    rows = "".join(f"1044372000000{n}100,2024-08-20,1,1,5\n" for n in range(3))
    assert "rounded" in refusal(METER, f"site,date,hour_ending,interval,kwh\n{rows}")[0].message


def _meter(*sites):
    return "site,date,hour_ending,interval,kwh\n" + "".join(f"{each},2024-08-20,1,1,5\n" for each in sites)


@pytest.mark.parametrize("heading", ["site", "ESI ID"], ids=["fast path", "full reader"])
@pytest.mark.parametrize(
    ("rounded", "whole_count", "doubted"),
    [
        (["1008901023812340000000"], 50, True),
        ([f"1044372100000{n}100" for n in range(5)], 20, True),
        (["10443721000001100"], 20, False),
        ([f"1044372100000{n}100" for n in range(5)], 500, False),
    ],
)
def test_rounded_ids_among_whole_ones_get_a_note_unless_chance_explains_them(
    read, heading, rounded, whole_count, doubted
):
    whole = [f"10443720000{n:04}17" for n in range(whole_count)]
    assert len(read(METER, _meter(*whole, *rounded).replace("site", heading))) == whole_count + len(rounded)
    assert (rounded[0] in read.notes) == doubted


@pytest.mark.parametrize(
    ("unit", "kwh"),
    [
        *((each, "8") for each in ("K Wh", "kW h", "kW-hr", "kW·h", "KW Hours", "kilowatt-hours", "kilo watt hour")),
        ("MW hrs", "8000"),
        ("Watt-hours", "0.008"),
        ("kilowatts", "2"),
        ("kW hour 1", "2"),
    ],
)
def test_a_unit_written_in_several_words(read, unit, kwh):
    assert read(METER, f"site,Interval Start,Usage ({unit})\nA,2024-08-20 00:00,8\nA,2024-08-20 00:15,8")[0] == (
        f"A,2024-08-20,1,N,1,{kwh}"
    )


def test_a_unit_that_is_not_known_is_asked_for(refusal):
    assert refusal(METER, "site,Interval Start,G Wh\nA,2024-08-20 00:00,8")[0].field == "columns"


def test_gzip_is_read_alone_or_in_a_zip(read):
    packed = gzip.compress(_meter("A").encode())
    assert read(METER, packed) == read(METER, zipped(**{"a.csv.gz": packed})) == ["A,2024-08-20,1,N,1,5"]


def test_a_gzip_that_is_cut_short_nested_or_too_large_is_refused(refusal, monkeypatch):
    packed = gzip.compress(_meter(*range(2000)).encode())
    assert "incomplete gzip" in refusal(METER, packed[:-5])[0].message
    assert "another archive" in refusal(METER, gzip.compress(packed))[0].message
    assert "200 times" in refusal(METER, gzip.compress(b"0" * 2**25, 6))[0].message
    monkeypatch.setattr(limits, "FILE_BYTES", len(packed) + 1)
    assert "Unpacked" in refusal(METER, packed)[0].message


@pytest.mark.parametrize("from_1904", [False, True])
def test_times_beside_dates_in_either_date_system_of_a_workbook(read, from_1904):
    with xlsxwriter.Workbook(out := io.BytesIO(), {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["site", "Date", "Interval End", "kWh"])
        for row, minutes in enumerate((15, 1440), 1):
            sheet.write_row(row, 0, ["A", None, None, 5])
            sheet.write_datetime(row, 1, date(2024, 8, 20), book.add_format({"num_format": "m/d/yyyy"}))
            sheet.write_number(row, 2, minutes / 1440, book.add_format({"num_format": "hh:mm"}))
    assert read(METER, out.getvalue()) == ["A,2024-08-20,1,N,1,5", "A,2024-08-20,24,N,4,5"]


SETTINGS = b'format = 1\nrun = "final"\nfirst_day = 2024-08-20\nlast_day = 2024-08-20\n'
FUEL = b"date,fip\n2024-08-20,2\n"


@pytest.mark.parametrize("name", ["fuel_price.csv", "fuel_prices.txt", "fuel_prices.csv.csv", "Fuel_Prices.zip"])
def test_a_case_table_under_nearly_its_name_is_not_passed_over(tmp_path, name):
    (tmp_path / "case.zip").write_bytes(zipped(**{"case.toml": SETTINGS, name: FUEL}))
    with pytest.raises(Refused, match=rf"If {name} is this table, name it fuel_prices\.csv\."):
        read_case(tmp_path / "case.zip")


def test_a_case_table_may_be_gzipped_and_have_a_backup_beside_it(tmp_path):
    files = {"case.toml": SETTINGS, "fuel_prices.csv.gz": gzip.compress(FUEL), "fuel_prices.csv.bak": b"old"}
    (tmp_path / "case.zip").write_bytes(zipped(**files))
    assert read_case(tmp_path / "case.zip").tables["fuel_prices"]["fip"].to_list() == [2]
