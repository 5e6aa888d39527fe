"""Publishers' headings, over made-up values."""

from datetime import date, datetime, timedelta

import pytest

from formats import delimited
from protocols.baselines.weather import WEATHER
from protocols.settlement.case import FUEL_PRICES, LOAD, METER, PRICES, RMR_HOURS
from tests.formats.made import green_button, workbook, xls, zipped

RTM = ["Delivery Date", "Delivery Hour", "Delivery Interval", "Repeated Hour Flag", "Settlement Point Name"]
RTM += ["Settlement Point Type", "Settlement Point Price"]
ZONES = "COAST,EAST,FAR_WEST,NORTH,NORTH_C,SOUTHERN,SOUTH_C,WEST"
HENRY_HUB = "Henry Hub Natural Gas Spot Price (Dollars per Million Btu)"
COP = "Delivery Date,QSE Name,Resource Name,Hour Ending,Status,High Sustained Limit,Hour Beginning Planned SOC\n"
METEO = "latitude,longitude,utc_offset_seconds,timezone\n29.7,-95.3,0,GMT\n\ntime,temperature_2m (°F)\n"
ID = "10443720000000017"


def test_the_yearly_price_workbook_in_its_zip(read):
    book = workbook(
        Oct=[RTM, ["10/01/2024", 1, 1, "N", "LZ_WEST", "LZ", -2.5], ["10/01/2024", 1, 1, "N", "LZ_WEST", "LZEW", 3]],
        Nov=[RTM, ["11/03/2024", 2, 4, "Y", "HB_PAN", "HU", 19.07]],
        Dec=[RTM],
    )
    assert read(PRICES, zipped(year=book)) == [
        "LZ_WEST,2024-10-01,1,N,1,-2.5",
        "LZ_WEST_EW,2024-10-01,1,N,1,3",
        "HB_PAN,2024-11-03,2,Y,4,19.07",
    ]


def test_the_real_time_price_display(read):
    content = "Oper Day,Interval Ending,HB_NORTH,LZ_WEST\n08/20/2024,0015,1,2\n08/20/2024,2400,3,4"
    assert read(PRICES, content)[1:3] == ["LZ_WEST,2024-08-20,1,N,1,2", "HB_NORTH,2024-08-20,24,N,4,3"]


@pytest.mark.parametrize(
    ("table", "content", "words"),
    [
        (
            PRICES,
            "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag\n08/20/2024,01:00,A,1,N",
            "hourly",
        ),
        (PRICES, "Interval Start,Interval End,Location,SPP\n2024-08-20 00:00,2024-08-20 01:00,A,1", "60 minutes"),
        (PRICES, '{"fields": [], "data": []}', "JSON"),
        (PRICES, "<html><table><tr><td>1</td></tr></table></html>", "web page"),
        (FUEL_PRICES, f"Date,{HENRY_HUB}\n" + "".join(f"2024-0{n}-15,2\n" for n in range(1, 6)), "daily"),
        (FUEL_PRICES, "period,series,value\n2024-08-20,RNGC1,2.2", "Henry Hub"),
        (RMR_HOURS, f"{COP}08/20/2024,Q,U,01:00,ONWARD,400,", "no Resource Status"),
        (WEATHER, "station,valid(UTC),tmpf\nIAH,2024-08-20 05:53,80\nHOU,2024-08-20 05:55,82", "several stations"),
        (WEATHER, "station,valid,tmpf\nIAH,2024-08-20 05:53,80", "time zone"),
        (WEATHER, f"{METEO}2024-08-20T06:00,-9999", "no air temperature"),
        (WEATHER, f"{METEO}2024-08-20T05:15,80\n2024-08-20T05:15,81", "duplicates row 5"),
    ],
    ids=range(11),
)
def test_a_report_of_another_kind_is_refused(refusal, table, content, words):
    assert words in refusal(table, content)[0].message


@pytest.mark.parametrize("heading", ["Hour_End", "HourEnding"])
def test_older_native_load_with_date_cells(read, heading):
    midnight = datetime.fromisoformat("2016-11-06")
    ends = [midnight + timedelta(hours=hour, milliseconds=noise) for hour, noise in ((0, -3), (1, 3), (2, -3), (2, 0))]
    rows = [[(end, "m/d/yy h:mm"), *[n] * 8, 8 * n] for n, end in enumerate(ends)]
    found = read(LOAD, xls(load=[[heading, *ZONES.split(","), "ERCOT"], *rows]))
    assert len(found) == 32
    assert found[::8] == [f"COAST,2016-11-{each}" for each in ("05,24,N,0", "06,1,N,1", "06,2,N,2", "06,2,Y,3")]


def test_load_by_weather_zone(read):
    rows = [f"11/03/2024,02:00,{n},2,3,4,5,6,7,8,99,{flag}" for n, flag in enumerate("NY")]
    found = read(LOAD, "\n".join([f"OperDay,HourEnding,{ZONES},TOTAL,DSTFlag", *rows]))
    assert (len(found), found[::8]) == (16, ["COAST,2024-11-03,2,N,0", "COAST,2024-11-03,2,Y,1"])


def test_the_sixty_day_cop(read):
    content = f"{COP}08/20/2024,Q,U,01:00,ONRL,4,\n08/20/2024,Q,U,24:00,OUTL,0,"
    assert read(RMR_HOURS, content) == ["U,2024-08-20,1,N,Y,4,,,", "U,2024-08-20,24,N,N,0,,,"]


@pytest.mark.parametrize(
    "content",
    [
        lambda: xls(
            Contents=[["", "Workbook Contents"], ["", HENRY_HUB], ["", "Data 1", HENRY_HUB, 1, "Daily", "8/21/2024"]],
            Data=[
                ["Back to Contents", f"Data 1: {HENRY_HUB}"],
                ["Sourcekey", "RNGWHHD"],
                ["Date", HENRY_HUB],
                [(date(2024, 8, 20), "mmm dd, yyyy"), 2.18],
                [(date(2024, 8, 21), "mmm dd, yyyy")],
            ],
        ),
        lambda: "observation_date,DHHNGSP\n2024-08-20,2.18\n2024-08-21,.",
        lambda: "period,series,value\n2024-08-20,RNGWHHD,2.18\n2024-08-20,RNGC1,9\n2024-08-21,RNGWHHD,",
    ],
)
def test_henry_hub(read, content):
    assert read(FUEL_PRICES, content()) == ["2024-08-20,2.18,,", "2024-08-21,,,"]


def test_quarter_hour_temperatures_are_averaged_across_blocks(read, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 120)
    times = ["06:15", "06:30", "06:45", "07:00", "07:15", "07:30", "07:45"]
    rows = [f"2024-11-03T{time},{value}" for time, value in zip(times, [60, 61, 62, 63, 50, 50, 51], strict=True)]
    assert read(WEATHER, METEO + "\n".join(rows)) == ["2024-11-03,2,N,61.5", "2024-11-03,2,Y,50.3333"]
    assert "averaged" in read.notes


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"{METEO}1724133600,77", {}),
        ("station,valid,tmpf,dwpf\nIAH,2024-08-20 05:53,77,60\nIAH,2024-08-20 06:53,M,M", {"time_zone": "UTC"}),
        ('STATION,DATE,TMP\n7,2024-08-20T05:53:00,"+0250,5"\n7,2024-08-20T05:59:00,"+9999,9"', {}),
        (
            "STATION,DATE,DailyMaximumDryBulbTemperature,HourlyDewPointTemperature,HourlyDryBulbTemperature\n"
            "7,2024-08-19T23:10:00,,60,12s\n7,2024-08-19T23:53:00,,60,77\n7,2024-08-19T23:59:00,99,,",
            {"unit": "F"},
        ),
    ],
    ids=["Open-Meteo", "ASOS", "ISD", "LCD"],
)
def test_an_observation_belongs_to_the_hour_that_it_falls_in(read, content, options):
    assert read(WEATHER, content, **options) == ["2024-08-20,1,N,77"]


@pytest.mark.parametrize(
    ("day", "times", "hours"),
    [
        ("2024-11-03", ["00:53", "01:53", "01:53", "02:53"], ["1,N", "2,N", "2,Y", "3,N"]),
        ("2024-03-10", ["00:53", "01:53", "03:53", "04:53"], ["1,N", "2,N", "4,N", "5,N"]),
    ],
)
def test_observations_by_the_wall_clock_across_a_change(read, day, times, hours):
    content = "time,Temp (F)\n" + "".join(f"{day} {time},{n}\n" for n, time in enumerate(times))
    assert read(WEATHER, content) == [f"{day},{hour},{n}" for n, hour in enumerate(hours)]


def test_green_button_usage_points(read, refusal):
    content = green_button(Shop=("0", "72", 1500), Gas=("1", "72", 9), **{f"ESI ID {ID}": ("0", "72", 250)})
    assert read(METER, content) == ["Shop,2024-08-20,1,N,1,1.5", f"{ID},2024-08-20,1,N,1,0.25"]
    assert refusal(METER, content, site="A")[0].field == "sheet"
    assert read(METER, content, site="A", sheet="Shop") == ["A,2024-08-20,1,N,1,1.5"]
    assert refusal(METER, green_button(Shop=("0", "72", 1500), Gas=("1", "169", 9)))[0].field == "site"
