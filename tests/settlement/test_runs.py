import io
from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from pypdf import PdfReader

from core.audit import save
from core.jobs import drain
from formats.cases import read_case
from mra.models.events import Event
from protocols.calendar import Hour
from protocols.engine import settle
from protocols.settlement import case
from settlement.cases import amounts_of
from tests import contracts
from tests.settlement.desk import table

DAY = date(2024, 8, 20)


@pytest.fixture
def market(cast):
    contracts.rmr_agreement(cast)
    contracts.flat_load(cast, last=date(2024, 9, 30))
    return contracts.mra(cast)


def test_statements_hold_each_qses_amounts(cast, market):
    run = contracts.settled(cast, first=DAY, last=DAY)
    # RMR standby is 24 x 2,000 and MRA standby 4 x 10 x 12. Alder has a quarter of the load.
    assert {each.qse.code: each.net for each in run.statements.all()} == {
        "QBIRCH": -48_000,
        "QALDER": -480 + 48_480 // 4,
        "QCEDAR": 48_480 * 3 // 4,
    }
    assert run.cost == 48_480


def test_a_run_whose_sums_a_statement_could_not_hold_is_refused(cast):
    contracts.rmr_agreement(cast, standby_cost=Decimal("999999999999.99"))
    contracts.flat_load(cast)
    with pytest.raises(AssertionError, match="a trillion dollars or more in all"):
        contracts.settled(cast, first=DAY, last=DAY)


def test_a_qse_sees_only_its_own_statement_once_published(cast, market, api):
    run = contracts.settled(cast, first=DAY, last=DAY)
    alder, url = api("qse-alder"), f"/api/v1/runs/{run.pk}/"
    assert alder.get("/api/v1/statements/").data["count"] == 0
    assert api("staff").post(f"{url}approve/").status_code == 403
    assert api("admin").post(f"{url}publish/").status_code == 409
    assert [api("admin").post(f"{url}{step}/").status_code for step in ("approve", "publish", "publish")] == [
        200,
        200,
        409,
    ]
    (own,) = alder.get("/api/v1/statements/").data["results"]
    assert own["qse"]["code"] == "QALDER"
    assert alder.get(url).status_code == 404
    for below in ("", "amounts.csv", "case.zip", "pdf/", "history/", "figures/", "day/"):
        assert api("qse-birch").get(own["url"] + below).status_code == 404


def test_a_statement_has_a_pdf_an_explanation_and_a_slice(cast, market, api, tmp_path):
    run = contracts.settled(cast, first=DAY, last=DAY, publish=True)
    alder = api("qse-alder")
    url = alder.get("/api/v1/statements/").data["results"][0]["url"]
    alder.get(f"{url}pdf/")
    drain()
    assert "$11,640.00" in PdfReader(io.BytesIO(alder.get(f"{url}pdf/").getvalue())).pages[0].extract_text()
    explained = alder.get(f"{url}explain/", {"charge": "LARMRAMT", "date": DAY, "hour_ending": 1})
    assert explained.data["blocks"][0]["figures"][0][1] == "500.00"
    assert table(explained.data["blocks"], "Input")[0][3] == "-2000.00"
    whole = alder.get(f"{url}working.txt", {"charge": "LARMRAMT", "date": DAY, "hour_ending": 1}).getvalue().decode()
    assert (whole.splitlines()[-1], "BAYOU_5" in explained.text + whole) == ("LARMRAMT = 500.00", False)
    by_load = [each for each in alder.get(f"{url}day/").data["blocks"] if each["kind"] == "table"][-1]
    assert by_load["rows"][0] == ["1", "100.000", "400.000", "25.0000", None, "500.00"]
    assert alder.get(f"{url}day/", {"date": "2024-08-21"}).data["problems"][0]["field"] == "date"
    assert (
        alder.get(
            f"{url}explain/", {"charge": "RMRSBAMT", "date": DAY, "hour_ending": 1, "resource": "BAYOU_5"}
        ).status_code
        == 400
    )
    (tmp_path / "case.zip").write_bytes(alder.get(f"{url}case.zip").getvalue())
    assert settle(read_case(tmp_path / "case.zip")).amounts.equals(amounts_of(run, "QALDER"))


def test_a_correction_changes_new_runs_and_never_an_old_one(cast, market, api, tmp_path):
    old = contracts.settled(cast, first=DAY, last=DAY)
    before = api("staff").get(f"/api/v1/runs/{old.pk}/case.zip").getvalue()
    contracts.flat_load(cast, DAY, DAY, QALDER=300)
    new = contracts.settled(cast, first=DAY, last=DAY)
    assert new.statements.get(qse__code="QCEDAR").net == 48_480 // 2
    assert api("staff").get(f"/api/v1/runs/{old.pk}/case.zip").getvalue() == before
    (tmp_path / "case.zip").write_bytes(before)
    assert settle(read_case(tmp_path / "case.zip")).amounts.equals(amounts_of(old))


def test_a_run_without_its_data_fails_and_names_the_cause(cast, api):
    contracts.rmr_agreement(cast)
    url = api("staff").post("/api/v1/runs/", {"run": "initial", "first_day": DAY, "last_day": DAY}).data["url"]
    drain()
    failed = api("staff").get(url).data
    assert (failed["status"], failed["problems"][0]["table"]) == ("failed", "load")
    assert api("staff").get(f"{url}amounts.csv").status_code == 404


def test_only_staff_start_a_run_and_only_within_one_month(api):
    days = {"run": "final", "first_day": "2024-08-20", "last_day": "2024-09-01"}
    assert api("staff").post("/api/v1/runs/", days).data["problems"][0]["field"] == "last_day"
    assert [api(name).post("/api/v1/runs/", days).status_code for name in ("auditor", "qse-alder")] == [403, 403]


def test_a_month_without_events_is_paid_by_the_latest_earlier_factor(cast, market):
    hour = Hour(DAY, 17)
    event = Event(
        mra=market, kind="test", instructed_at=Hour(DAY, 16).start + (hour.end - hour.start) / 2, recalled_at=hour.end
    )
    save(event, cast.act("staff"), "Recorded")
    for kind, kwh in ((case.BASELINES, 3000), (case.METER, 1000)):
        rows = [hour._asdict() | {"site": contracts.SITE, "interval": n, "kwh": kwh} for n in (1, 2, 3, 4)]
        contracts.load_rows(cast, kind, rows)
    september = date(2024, 9, 3)
    lines = amounts_of(contracts.settled(cast, first=september, last=september))
    # 8 MW of 10 is 0.8, squared to 0.64.
    assert set(lines.filter(pl.col("charge") == "MRASBAMT")["amount"]) == {Decimal("-76.80")}
