import pytest

from protocols.baselines.weather import WEATHER
from protocols.settlement.case import FUEL_PRICES, LOAD, METER, PRICES
from tests.shared import SHARED, needs_shared

RETAIL = {"site": "A", "stamps": "end", "time_zone": "CST"}
FILES = [
    (PRICES, "prices/hubs-august-2024.csv", {}, 11904, "HB_HOUSTON,2024-08-01,1,N,2,15.57"),
    (PRICES, "prices/np6-905-cd.csv", {}, 28, "LZ_AEN_EW,2026-09-29,12,N,1,21.71"),
    (PRICES, "prices/public-api-rows.csv", {}, 29952, "HB_NORTH,2026-01-03,1,N,1,16.85"),
    (PRICES, "prices/hub-average.parquet", {}, 67200, "HB_HUBAVG,2023-12-31,19,N,1,28.55"),
    (FUEL_PRICES, "gas/henry-hub.csv", {}, 7437, "1997-01-07,3.82,,"),
    (FUEL_PRICES, "gas/henry-hub-web-download.csv", {}, 6422, "2022-07-26,9.46,,"),
    (LOAD, "load/Native_Load_2024.xlsx", {}, 8 * 8784, "COAST,2024-12-31,24,N,10714.185737"),
    (LOAD, "load/Native_Load_2025.xlsx", {}, 8 * 8760, "WEST,2025-01-01,1,N,1235.721317"),
    (WEATHER, "weather/houston.csv", {}, 48264, "2020-12-31,18,N,48.92"),
    (METER, "meter/smart-meter-texas.csv", {}, 384, "10443720000000017,2022-11-06,2,Y,1,0.718"),
    (METER, "meter/green-button.xml", {"site": "A"}, 1340, "A,2012-02-29,24,N,1,0.324"),
    (METER, "meter/retail-building.csv", RETAIL, 34940, "A,2010-01-01,2,N,1,41.275"),
]


@needs_shared
@pytest.mark.parametrize(("table", "name", "options", "count", "row"), FILES, ids=[each[1] for each in FILES])
def test_a_publishers_file_reads_untouched(read, table, name, options, count, row):
    rows = read(table, (SHARED / "data" / name).read_bytes(), **options)
    assert len(rows) == count
    assert row in rows
