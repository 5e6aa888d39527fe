from datetime import date

import pytest

from agreements.services.terms import end_finished_terms
from market.models.notices import Notice
from market.services.resources import add_resource
from protocols.calendar import months
from rmr.cases import rmr_tables
from tests import contracts

TERMS = {"capacity_mw": 371, "target_availability_pct": 90, "standby_cost": "3185"}


def greens_bayou(cast):
    add_resource(cast.act("staff"), code="GBY_5", kind="generation_resource", qse=cast.companies["QBIRCH"])
    rows = [TERMS | {"month": f"{each:%Y-%m}"} for each in months(date(2016, 6, 1), date(2018, 6, 30))]
    return {
        "resource": "GBY_5",
        "title": "Greens Bayou 5",
        "start_date": "2016-06-01",
        "stop_date": "2018-06-30",
        "months": rows,
    }


def test_staff_enter_a_signed_agreement_which_is_public_once_executed(cast, api, web):
    made = api("staff").post("/api/v1/rmr-agreements/", greens_bayou(cast) | {"io_d": "0.0000012"}).data
    assert (made["status"], made["number"], made["io_d"]) == ("draft", "RMR-2016-01", "0.0000012")
    assert api("qse-alder").get(made["url"]).status_code == 404
    assert api("qse-birch").post(f"{made['url']}confirm/").status_code == 403
    api("staff").post(made["actions"]["confirm"])
    page = web().get(f"/rmr-agreements/{made['id']}/").text
    assert "$58,094,400.00" in page
    assert "0.0000012" not in page
    assert api("qse-alder").get(made["url"]).data["io_d"] is None


@pytest.mark.parametrize("ended", [False, True])
def test_greens_bayous_termination_is_recorded_years_later(cast, api, web, ended):
    made = api("staff").post("/api/v1/rmr-agreements/", greens_bayou(cast)).data
    if ended:
        api("staff").post(made["actions"]["confirm"])
        end_finished_terms(cast.act("staff").by_system)
    url = f"{made['url']}record-termination/"
    notice = {"side": "ercot", "ground": "notice", "noticed_on": "2017-02-27", "explanation": "No longer needed"}
    assert api("qse-birch").post(url, notice | {"last_day": "2017-05-29"}).status_code == 403
    assert "2017-05-28 at the earliest" in api("staff").post(url, notice | {"last_day": "2017-05-27"}).data["detail"]
    assert api("staff").post(url, notice | {"last_day": "2017-05-29"}).data["former_stop_date"] == "2018-06-30"
    if not ended:
        api("staff").post(made["actions"]["confirm"])
    # 363 days at $3,185 an hour
    assert "$27,747,720.00" in web("staff").get(f"/rmr-agreements/{made['id']}/").text
    assert [rmr_tables(date(2017, month, 1))["rmr_units"].height for month in (5, 6)] == [1, 0]
    assert not Notice.objects.exists()


def test_a_missing_month_is_named_and_nothing_is_saved(cast, api):
    entered = greens_bayou(cast)
    del entered["months"][2]
    assert "no terms for 2016-08" in api("staff").post("/api/v1/rmr-agreements/", entered).data["detail"]
    assert api("staff").get("/api/v1/rmr-agreements/").data["count"] == 0


def test_a_corrected_month_shows_in_the_agreements_history(cast, api):
    url = f"/api/v1/rmr-agreements/{contracts.rmr_agreement(cast).pk}/"
    rows = api("staff").get(url).data["months"]
    rows[1]["standby_cost"] = "2100"
    assert api("staff").post(f"{url}terms/", {"months": rows, "reason": "Typo"}).status_code == 200
    (step,) = [
        each for each in api("owner").get(f"{url}history/").data["results"] if each["changes"] and each["reason"]
    ]
    assert step["action"] == "Terms set"
    assert step["changes"][0]["label"].startswith("September 2024: ")
    assert [(each["old"], each["new"]) for each in step["changes"]] == [("2000.00", "2100.00")]
