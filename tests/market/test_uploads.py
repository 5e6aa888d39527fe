from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.jobs import drain
from market.data import uploaded
from protocols.settlement import case
from tests import contracts

DAY = date(2024, 8, 20)
METER = "site,date,hour_ending,interval,kwh\n"


def send(client, table, text, **more):
    file = SimpleUploadedFile("data.csv", text.encode())
    made = client.post("/api/v1/uploads/", {"table": table, "file": file, **more}, format="multipart")
    assert made.status_code == 201, made.data
    drain()
    return client.get(made.data["url"]).data


def readings():
    return sorted(
        row for batch in uploaded(case.METER, DAY, DAY).batches() for row in batch.select("interval", "kwh").rows()
    )


def test_nothing_counts_until_loaded_and_the_original_is_kept(api):
    text = f"{METER}A,{DAY},1,1,5\n"
    upload = send(api("staff"), "meter", text)
    assert (upload["status"], upload["row_count"], readings()) == ("checked", 1, [])
    api("staff").post(upload["actions"]["load"])
    assert readings() == [(1, 5)]
    assert api("auditor").get(f"{upload['url']}original.file").getvalue().decode() == text


@pytest.mark.parametrize(
    ("table", "head", "missing"),
    [("load", "qse,date,hour_ending,mwh", 23), ("mra_hours", "mra,date,hour_ending,planned_mw", None)],
)
def test_only_data_that_is_due_in_every_hour_has_gaps(api, web, table, head, missing):
    upload = send(api("staff"), table, f"{head}\nA,{DAY},15,6\n")
    assert (upload["status"], upload["missing_count"]) == ("checked", missing)
    assert ("hours missing" in web("staff").get(f"/uploads/{upload['id']}/").text) == bool(missing)


def test_a_correction_replaces_only_its_rows_until_it_is_withdrawn(api):
    send(api("staff"), "meter", f"{METER}A,{DAY},1,1,5\nA,{DAY},1,2,6\n", load_at_once=True)
    correction = send(api("staff"), "meter", f"{METER}A,{DAY},1,2,7.5\n", load_at_once=True)
    assert (correction["load_order"], readings()) == (2, [(1, 5), (2, Decimal("7.5"))])
    api("staff").post(correction["actions"]["withdraw"], {"reason": "Wrong file"})
    assert readings() == [(1, 5), (2, 6)]


def test_a_bad_file_is_refused_whole_with_each_row_and_column(api):
    upload = send(api("staff"), "meter", f"{METER}A,{DAY},1,1,5\nA,{DAY},1,2,lots\nA,{DAY},1,9,1\n", load_at_once=True)
    assert upload["status"] == "refused"
    assert {(each["row"], each["column"]) for each in upload["problems"]} == {(3, "kwh"), (4, "interval")}
    assert readings() == []


def test_fuel_indices_from_separate_files_join(api):
    send(api("staff"), "fuel_prices", f"date,fip\n{DAY},2\n", load_at_once=True)
    send(api("staff"), "fuel_prices", f"date,fop\n{DAY},17\n", load_at_once=True)
    assert uploaded(case.FUEL_PRICES, DAY, DAY).frame().select("fip", "fop").rows() == [(2, 17)]


def test_a_qse_sends_only_its_own_sites_and_staff_load_them(cast, api):
    contracts.mra(cast)
    text = f"{METER}{contracts.SITE},{DAY},1,1,5\n"
    assert "not registered to Birch" in send(api("qse-birch"), "meter", text)["problems"][0]["message"]
    own = send(api("qse-alder"), "meter", text, load_at_once=True)
    assert own["status"] == "checked"
    assert api("qse-alder").post(f"{own['url']}load/").status_code == 403
    assert api("qse-birch").get(own["url"]).status_code == 404


@pytest.mark.parametrize(("days_ahead", "status"), [(1, "loaded"), (-1, "checked")])
def test_a_qse_loads_its_own_plan_only_for_days_to_come(cast, api, days_ahead, status):
    contracts.mra(cast)
    text = f"mra,date,hour_ending,planned_mw\nASH_RETAIL,{cast.today + timedelta(days_ahead)},15,10\n"
    assert send(api("qse-alder"), "mra_hours", text, load_at_once=True)["status"] == status


def test_a_qse_cannot_set_or_erase_what_ercot_records(cast, api):
    contracts.mra(cast)
    day = cast.today + timedelta(1)
    flagged = f"mra,date,hour_ending,planned_mw,followed\nASH_RETAIL,{day},15,10,N\n"
    assert send(api("qse-alder"), "mra_hours", flagged)["problems"][0]["column"] == "followed"
    send(api("staff"), "mra_hours", flagged, load_at_once=True)
    send(api("qse-alder"), "mra_hours", f"mra,date,hour_ending,planned_mw\nASH_RETAIL,{day},15,8\n", load_at_once=True)
    assert uploaded(case.MRA_HOURS, day, day).frame().select("planned_mw", pl.col("followed")).rows() == [(8, False)]


def test_a_sender_is_offered_only_its_kinds_and_hears_when_staff_discard_its_file(cast, api, web, mailoutbox):
    contracts.mra(cast)
    assert "Meter data" in (form := web("tdsp").get("/uploads/new/").text)
    assert "Operating Plans" not in form
    assert "Skip the preview" not in form
    upload = send(api("qse-alder"), "meter", f"{METER}{contracts.SITE},{DAY},1,1,5\n")
    mailoutbox.clear()
    api("staff").post(f"{upload['url']}discard/")
    drain()
    (mail,) = mailoutbox
    assert ("was discarded" in mail.subject, cast.users["qse-alder"].email in mail.bcc) == (True, True)


def test_a_file_refused_on_a_second_reading_keeps_no_figures_of_the_first(api):
    upload = send(api("staff"), "meter", f"{METER}A,{DAY},1,1,5\n")
    api("staff").post(upload["actions"]["reread"], {"unit": "F"})
    drain()
    again = api("staff").get(upload["url"]).data
    assert (again["status"], again["row_count"], again["first_day"]) == ("refused", None, None)
