import io
from datetime import datetime, time

import polars as pl
import pytest
import xlwt

from formats import bulk, delimited
from protocols.settlement.case import EVENTS, FUEL_PRICES, METER, MRA_SITES, RMR_HOURS, RMR_MONTHS
from tests.formats.made import workbook, zipped

HEAD = "site,date,hour_ending,repeated,interval,kwh\n"
ID = "10443720000000017"
CLEAN = f"{ID},2024-08-20,1,N,1,1234.5"


@pytest.mark.parametrize(
    "content",
    [
        (HEAD + CLEAN).encode("utf-8-sig"),
        (HEAD + CLEAN).replace(",", "\t").encode("utf-16"),
        f"Relevé\r\n\r\n{HEAD}\r\n{CLEAN}\r\n,,,\r\n".encode("windows-1252"),
        f"site;date;hour_ending;interval;kwh\n{ID};20.08.2024;1;1;1.234,50",
        f' ESI ID ,DATE,Hour Ending,Interval,kWh\n\'{ID},8/20/2024,01:00,1," 1,234.50 "',
        f"ESIID;USAGE_DATE;start;kwh\n{ID};08/20/2024;00:00;1234,5",
        f"site,Interval Start (UTC),Power (kW)\n{ID},2024-08-20 05:00,4938",
        f"site,interval end,MWh\n{ID},2024-08-20T00:15:00-05:00,1.2345",
        f"{HEAD}{CLEAN}\n{CLEAN}0\n",
        zipped(a=zipped(b=HEAD + CLEAN), readme="About this file"),
    ],
    ids=range(10),
)
def test_an_ordinary_file_reads_as_the_clean_one(read, content):
    assert read(METER, content) == [CLEAN]


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("1.04437E+16,2024-08-20,1,N,2,1", "site", "Format the column as Text"),
        ("A,2024-02-30,1,N,1,1", "date", "not a date"),
        ("A,2024-03-10,3,N,1,1", "hour_ending", "clocks skip"),
        ("A,2024-08-20,2,Y,1,1", "hour_ending", "marked as repeated"),
        ("A,2024-08-20,0,N,1,1", "hour_ending", "no hour ending 0"),
        ("A,2024-08-20,1,N,7,1", "interval", "intervals 1 to 4"),
        ("A,2024-08-20,1,N,1,", "kwh", "blank"),
        (",2024-08-20,1,N,1,1", "site", "blank"),
        ("A,2024-08-20,1,N,1,1e30", "kwh", "too large"),
        ("A,2024-08-20,1,N,1,1,234.5", "", "more cells"),
        (f"{ID},2024-08-20,1,N,1,9", "", "duplicates row 2"),
    ],
)
def test_a_fault_is_named_with_its_row_and_column(refusal, row, column, words):
    (problem,) = refusal(METER, f"{HEAD}{CLEAN}\n{row}\n")
    assert (problem.table, problem.row, problem.column) == ("meter", 3, column)
    assert words in problem.message


def test_problems_past_the_first_hundred_are_counted(refusal):
    problems = refusal(METER, HEAD + "".join(f"S{n},2024-08-20,1,N,1,x\n" for n in range(130)))
    assert len(problems) == 101
    assert problems[-1].message.endswith("30.")


@pytest.mark.parametrize(
    ("content", "option", "value", "expected"),
    [
        ("date,hour_ending,interval,kwh\n2024-08-20,1,1,2", "site", "A", "A,2024-08-20,1,N,1,2"),
        ("site,timestamp,kwh\nA,2024-08-20 01:00,2", "stamps", "end", "A,2024-08-20,1,N,4,2"),
        ("site,start,value\nA,2024-08-20 01:00,2", "unit", "kW", "A,2024-08-20,2,N,1,0.5"),
        ("site;start;kwh\nA;2024-08-20 01:00;1,234", "decimal_mark", "comma", "A,2024-08-20,2,N,1,1.234"),
        ("site,start,kwh\nA,01.02.2024 01:00,2", "date_order", "dmy", "A,2024-02-01,2,N,1,2"),
        ("site,start,kwh\nA,2024-03-10 02:00,2", "time_zone", "CST", "A,2024-03-10,4,N,1,2"),
        ("site,start,Import kWh,Export kWh\nA,2024-08-20 01:00,2,3", "channel", "export", "A,2024-08-20,2,N,1,3"),
        ("site,start,Qty\nA,2024-08-20 01:00,2", "columns", "kwh=Qty", "A,2024-08-20,2,N,1,2"),
        ("site,date,hour_ending,interval,kwh\nA,2024-11-03,25,1,2", "repeated_hour", "last", "A,2024-11-03,2,Y,1,2"),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, refusal, content, option, value, expected):
    assert refusal(METER, content)[0].field == option
    assert read(METER, content, **{option: value}) == [expected]


@pytest.mark.parametrize(
    ("times", "words"), [(("00:00", "01:00", "02:00"), "hourly"), (("00:00", "00:05"), "15-minute")]
)
def test_rows_of_another_length_are_refused(refusal, times, words):
    rows = "".join(f"A,2024-08-20 {each},1\n" for each in times)
    assert words in refusal(METER, f"site,start,kwh\n{rows}")[0].message


@pytest.mark.parametrize("zone", ["America/Chicago", "UTC"])
@pytest.mark.parametrize("role", ["start", "end"])
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("day", "hours"), [("2024-11-03", ["1,N", "2,N", "2,Y"]), ("2024-03-10", ["1,N", "2,N", "4,N"])]
)
def test_wall_clock_stamps_across_a_clock_change(read, zone, role, newest_first, day, hours):
    midnight = pl.lit(day).str.to_datetime("%Y-%m-%d", time_zone="America/Chicago")
    moments = midnight + pl.duration(minutes=15 * (pl.int_range(12) + (role == "end")))
    walls = pl.select(moments.dt.convert_time_zone(zone).dt.to_string("%m/%d/%Y %H:%M")).to_series()
    rows = [f"A,{wall},{n}" for n, wall in enumerate(walls)][:: -1 if newest_first else 1]
    found = read(METER, "\n".join([f"site,{role},kwh", *rows]), time_zone=zone)
    assert sorted(found) == [f"A,{day},{hours[n // 4]},{n % 4 + 1},{n}" for n in range(12)]


def test_one_row_a_day(read, refusal):
    days = {"2024-03-10": 92, "2024-08-20": 96, "2024-11-03": 100}
    lines = ["site,date," + ",".join(f"INT{n:03}" for n in range(1, 101))]
    lines += [f"A,{day}," + ",".join(map(str, range(1, count + 1))) for day, count in days.items()]
    content = "\n".join(lines)
    assert refusal(METER, content)[0].field == "repeated_hour"
    last, in_order = (set(read(METER, content, repeated_hour=each)) for each in ("last", "in-order"))
    assert len(last) == len(in_order) == 288
    assert {"A,2024-03-10,4,N,1,9", "A,2024-03-10,24,N,4,92", "A,2024-08-20,24,N,4,96"} <= last & in_order
    assert {"A,2024-11-03,2,Y,1,97", "A,2024-11-03,3,N,1,9"} <= last
    assert {"A,2024-11-03,2,Y,1,9", "A,2024-11-03,24,N,4,100"} <= in_order


def test_cop_columns(read):
    content = "Delivery Date,Resource Name,Hour Ending,Status,High Sustained Limit\n"
    content += "11/03/2024,U,02:00,OFF,400\n11/03/2024,U,02:00*,OUT,0"
    assert read(RMR_HOURS, content) == ["U,2024-11-03,2,N,Y,400,,,", "U,2024-11-03,2,Y,N,0,,,"]


def test_money_and_percentages(read):
    head = ["unit", "month", "capacity_mw", "Target availability (%)", "standby_cost", "actual_fuel"]
    expected = ["U,2024-08,400,95,1234.5,,,-12"]
    assert read(RMR_MONTHS, ",".join(head) + '\nU,Aug 2024,400,95%,"$1,234.50",(12.00)') == expected
    row = ["U", datetime.fromisoformat("2024-08-01"), 400.00000000000006, 0.95, 1234.5, -12]
    assert read(RMR_MONTHS, workbook(percent="D2", terms=[head, row])) == expected


def test_a_sheet_for_each_month_and_notes(read):
    head = ["site", "date", "start time", "kwh"]
    july = [["Title"], [], head, [ID, datetime.fromisoformat("2024-07-01"), time(0, 14, 59, 999000), 0.1 + 0.2]]
    content = workbook(Notes=[["Read me", "first"]], July=july, August=[head, [ID, "2024-08-20", "00:00", 1234.5]])
    assert read(METER, content) == [f"{ID},2024-07-01,1,N,2,0.3", CLEAN]


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (["M", int(ID), 1, -1], "site"),
        (["M", ID, 1, -1, "#N/A"], "loss_factor"),
        (["M", ID, 1, -1, "=1/9"], "loss_factor"),
    ],
)
def test_cells_that_a_spreadsheet_has_spoilt(refusal, row, column):
    (problem,) = refusal(MRA_SITES, workbook(sites=[MRA_SITES.names, row]))
    assert (problem.row, problem.column) == (2, column)


def test_a_misspelt_optional_column_is_not_read_as_blank(refusal):
    assert "loss_factor" in refusal(MRA_SITES, "mra,site,capacity_mw,shift_factor,loss_factr\nM,A,1,-1,.1")[0].message


def test_a_repeated_time_needs_its_offset(refusal):
    content = "mra,kind,instructed_at,recalled_at\nM,Test,2024-11-03 01:30,2024-11-03 04:00"
    assert "happens twice" in refusal(EVENTS, content)[0].message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: zipped(a=b"0" * 2**25), "times its size"),
        (lambda: zipped(a=zipped(b=zipped(c="date,fip"))), "nested"),
        (lambda: workbook(a=[["date", "fip"], *[[]] * 3000, {"XFD": 1}]), "spans"),
        (lambda: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        (lambda: "", "empty"),
    ],
)
def test_limits(refusal, content, words):
    assert words in refusal(FUEL_PRICES, content())[0].message


@pytest.mark.parametrize("odd", ["", "\n", "S0,2024-08-20,1,N,1,0.0\n", " T ,8/21/2024,1,no,1,1\n"])
def test_the_fast_path_hands_over_to_the_full_reader(read, refusal, monkeypatch, odd):
    monkeypatch.setattr(bulk, "BLOCK_BYTES", 200)
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 500)
    rows = [f"S{n % 7},2024-08-20,{n // 7 + 1},N,1,{n}\n" for n in range(42)]
    content = "".join([HEAD, *rows[:30], odd, *rows[30:]])
    expected = [row.strip() for row in rows] + ["T,2024-08-21,1,N,1,1"] * ("T" in odd)
    assert sorted(read(METER, content)) == sorted(expected)
    (problem,) = refusal(METER, content + "S1,2024-08-20,1,N,1,99\n")
    assert problem.row == 44 + bool(odd)
    assert "duplicates row 3 " in problem.message


def test_an_xls_workbook(read):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Meter")
    for row, cells in enumerate([METER.names, [ID, "8/20/2024", 1, False, 1, 1234.5]]):
        for column, cell in enumerate(cells):
            sheet.write(row + 2, column + 1, cell)
    book.save(out)
    assert read(METER, out.getvalue()) == [CLEAN]


def test_channels_in_rows_and_a_channel_that_is_absent(read, refusal):
    content = "site,start,kwh,channel\nA,2024-08-20 00:00,1,Consumption\nA,2024-08-20 00:00,2,Surplus Generation"
    assert refusal(METER, content)[0].field == "channel"
    assert read(METER, content, channel="export") == ["A,2024-08-20,1,N,1,2"]
    assert refusal(METER, "site,start,Import kWh\nA,2024-08-20 00:00,1", channel="export")[0].field == "channel"


def test_a_green_button_multiplier(read):
    content = """<feed><entry><content><ReadingType><powerOfTenMultiplier>-2</powerOfTenMultiplier><uom>72</uom>
    </ReadingType></content></entry><entry><content><IntervalBlock><IntervalReading><timePeriod><duration>900</duration>
    <start>1724130000</start></timePeriod><value>123450000</value></IntervalReading></IntervalBlock></content></entry>
    </feed>"""
    assert read(METER, content, site=ID) == [CLEAN]


def test_one_row_a_day_under_times_with_the_repeated_hour_marked(read):
    ends = [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in range(15, 1441, 15)]
    head = ["ESIID", "Date", *ends, *(f"{end} DST" for end in ends[4:8])]
    rows = read(METER, ",".join(head) + "\nA,11/03/2024," + ",".join(map(str, range(1, 101))))
    assert len(rows) == 100
    assert {"A,2024-11-03,2,N,1,5", "A,2024-11-03,24,N,4,96", "A,2024-11-03,2,Y,4,100"} <= set(rows)


def test_names_keep_their_sites_when_a_file_is_sorted_by_time(read, monkeypatch):
    monkeypatch.setattr(bulk, "BLOCK_BYTES", 100)
    rows = [f"S{site},2024-08-{day},1,N,1,{site}" for day in (21, 20, 22) for site in range(40)]
    assert read(METER, HEAD + "\n".join([*rows, rows[0], rows[77]])) == rows


def test_ercots_dates_stay_us_ones_between_semicolons(read):
    assert read(FUEL_PRICES, "Delivery Date;fip\n08/01/2024;2,5") == ["2024-08-01,2.5,,"]
