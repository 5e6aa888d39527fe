import io
from dataclasses import replace
from datetime import date
from decimal import Decimal

import fastexcel
import pytest
from pypdf import PdfReader

from core.acts import Act
from core.audit import save_changes
from core.jobs import drain
from market.models.resources import Site
from mra.cases import mra_case
from mra.models.reports import Report
from mra.services import meters, reports
from mra.services.duties import NOIE_DATA, raise_monthly_duties
from mra.services.events import EVENT_REPORT, correct_times
from mra.services.report_figures import availability_so_far
from protocols.calendar import days
from protocols.mra.telemetry import TELEMETRY
from protocols.refusals import Refused
from protocols.settlement import case
from protocols.settlement.runs import Run
from tests import contracts
from tests.contracts import AUGUST, SITE, load_rows
from tests.mra.operations import DAY, at, intervals, plan, readings, worked_event


@pytest.fixture
def mra(cast):
    """Entered before its term, with its site in Prairie's area."""
    made, act = contracts.mra(cast), cast.act("staff")
    save_changes(made, {"created_at": at("10:00", date(2024, 7, 1))}, act, "Dated")
    known = {"tdsp": cast.companies["PRAIRIE"], "substation": "ELM", "zip_code": "77002"}
    save_changes(Site.objects.get(code=SITE), known, act, "Edited")
    return made


def prepared(cast, **values):
    report = reports.prepare_report(cast.act("staff"), **values)
    drain()
    report.refresh_from_db()
    return report


def test_an_issued_event_report_stands_until_another_supersedes_it(cast, mra, api, typeset):
    made, alder = worked_event(cast, mra), api("qse-alder")
    first = prepared(cast, kind="event", event=made)
    url = f"/api/v1/reports/{first.pk}/"
    assert alder.get(url).status_code == 404
    reports.issue_report(first, cast.act("staff"))
    assert EVENT_REPORT.on(made).get().status == "met"
    readings(cast, case.METER, 500)
    assert alder.get(f"{url}pdf/").status_code == 202
    drain()
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(alder.get(f"{url}pdf/").getvalue())).pages)
    assert all(each in text for each in ("Failed", "0.857", "0.900", "0.734", "16:30-16:45", "Uploaded by ERCOT"))

    second = prepared(cast, kind="event", event=made)
    correct_times(made, cast.act("staff", reason="Recording"), instructed_at=at("16:11"), recalled_at=at("17:20"))
    with pytest.raises(Refused, match="corrected or cancelled"):
        reports.issue_report(second, cast.act("staff"))
    assert prepared(cast, kind="event", event=made) == second
    reports.issue_report(second, cast.act("staff"))
    listed = alder.get("/api/v1/reports/").data["results"]
    assert [(each["status"], each["factor"]) for each in listed] == [
        ("issued", "1"),
        ("superseded", "0.857"),
    ]
    assert api("qse-birch").get("/api/v1/reports/").data["results"] == []


def test_the_availability_report_counts_as_the_protocols_do(cast, mra, web):
    """August 2024 has 22 weekdays of 16 intervals. One has a plan and readings, one of them at exactly 95%."""
    plan(cast)
    readings(cast, case.METER, 3000, {"14:15": 2375})
    raise_monthly_duties(Act(None, at("10:00", date(2024, 9, 2))))
    assert reports.AVAILABILITY_REPORT.on(mra).get().due_at == at("23:59:59", date(2024, 10, 15))
    report = prepared(cast, kind="availability", mra=mra, month=AUGUST)
    assert report.figures["statuses"] == {"available": 15, "low_load": 1, "not_planned": 336}
    assert Decimal(report.figures["reduction_factor"]) == round(Decimal(15**2) / 352**2, 6)
    reports.issue_report(report, cast.act("staff"))
    assert reports.AVAILABILITY_REPORT.on(mra).get().status == "met"
    assert "15 of 352 intervals" in web("qse-alder").get(f"/reports/{report.pk}/").text


@pytest.mark.parametrize(("noie", "area"), [(False, "ELM"), (True, "ZIP 77002")])
def test_a_tdsp_report_holds_its_own_area_and_only_it_and_ercot_see_it(cast, mra, api, web, noie, area):
    prairie = cast.companies["PRAIRIE"]
    save_changes(prairie, {"noie": noie}, cast.act("admin"), "Edited")
    contracts.mra(cast, code="ELSEWHERE", site="10443720000000025")
    raise_monthly_duties(Act(None, at("10:00", date(2024, 7, 26))))
    drain()
    assert reports.TDSP_REPORT.on(prairie).get().due_at == at("00:00", date(2024, 7, 31))
    report = Report.objects.get()
    reports.issue_report(report, cast.act("staff"))
    assert reports.TDSP_REPORT.on(prairie).get().status == "met"
    url = f"/api/v1/reports/{report.pk}/"
    codes = [api(name).get(url).status_code for name in ("tdsp", "auditor", "qse-alder", "owner")]
    assert codes == [200, 200, 404, 404]
    assert "1-2, 5-9, 12-16" in web("tdsp").get(f"/reports/{report.pk}/").text
    book = fastexcel.read_excel(api("tdsp").get(f"{url}detail.xlsx").getvalue())
    assert [row[:3] for row in book.load_sheet(0).to_polars().rows()] == [("ASH_RETAIL", "Alder Energy Services", SITE)]
    assert [row[3:] for row in book.load_sheet(1).to_polars().rows()] == [(area, 10)] * 88


def test_a_tdsp_is_owed_its_report_whichever_qse_a_site_is_registered_to(cast, mra):
    save_changes(Site.objects.get(code=SITE), {"qse": cast.companies["QCEDAR"]}, cast.act("staff"), "Edited")
    raise_monthly_duties(Act(None, at("10:00", date(2024, 7, 10))))
    assert reports.TDSP_REPORT.on(cast.companies["PRAIRIE"]).get().key == "2024-08"


def test_noie_meter_data_is_due_in_35_days_and_coverage_shows_what_is_missing(cast, mra, web):
    save_changes(cast.companies["PRAIRIE"], {"noie": True}, cast.act("admin"), "Edited")
    readings(cast, case.METER, 3000)
    raise_monthly_duties(Act(None, at("10:00", date(2024, 9, 2))))
    drain()
    deadline = NOIE_DATA.on(mra).get()
    assert (deadline.status, deadline.due_at) == ("open", at("23:59:59", date(2024, 10, 5)))
    assert meters.coverage(mra, AUGUST)["missing"].sum() == 30 * 96
    assert "of 2,976" in web("qse-alder").get(f"/mras/{mra.pk}/meter-coverage/?month=2024-08").text
    assert web("qse-birch").get(f"/mras/{mra.pk}/meter-coverage/?month=2024-08").status_code in (403, 404)
    month = [each for day in days(AUGUST, date(2024, 8, 31)) for each in intervals(day, 3000, site=SITE)]
    load_rows(cast, case.METER, [row | {"kwh": kwh} for row, kwh in month])
    drain()
    assert NOIE_DATA.on(mra).get().status == "met"


def test_telemetry_is_compared_with_the_meter(cast, mra, web):
    """3,000 kWh is 12 MW. A tenth of the 10 MW contracted is allowed."""
    readings(cast, case.METER, 3000)
    sent = intervals(DAY, 12, {"10:00": 13, "10:15": "13.5"}, mra="ASH_RETAIL")
    load_rows(cast, TELEMETRY, [row | {"npc_mw": mw} for row, mw in sent])
    found = meters.check_telemetry(mra, AUGUST)
    assert [(each.hour.hour_ending, each.interval, each.error_mw) for each in found.outside] == [(11, 2, 1.5)]
    assert (len(found.compared), found.blanks) == (96, {"lpc_mw": 96})
    assert (
        "Low Power Consumption (lpc_mw): 96 intervals"
        in web("staff").get(f"/mras/{mra.pk}/telemetry/?month=2024-08").text
    )


@pytest.mark.parametrize("kind", ["event", "availability", "tdsp"])
def test_a_draft_whose_data_has_changed_is_not_issued(cast, mra, web, kind):
    about = {"event": worked_event(cast, mra), "mra": mra, "recipient": cast.companies["PRAIRIE"], "month": AUGUST}
    draft = prepared(cast, kind=kind, **about)
    plan(cast, first=date(2024, 9, 2))
    readings(cast, case.METER, 500, site="10443720000000025")
    assert not reports.is_outdated(draft)
    if kind == "tdsp":
        save_changes(Site.objects.get(code=SITE), {"substation": "OAK"}, cast.act("staff"), "Edited")
    else:
        readings(cast, case.METER, 500)
    with pytest.raises(Refused, match="data has changed"):
        reports.issue_report(draft, cast.act("staff"))
    assert "Prepare it again" in web("staff").get(f"/reports/{draft.pk}/").text
    reports.issue_report(prepared(cast, kind=kind, **about), cast.act("staff"))


def test_availability_so_far_counts_only_the_days_that_have_passed(cast, mra, web):
    """August 1 and 2 have 32 contracted intervals, and only the first day has a plan and readings."""
    plan(cast, first=AUGUST)
    readings(cast, case.METER, 3000, day=AUGUST)
    found = availability_so_far(mra, AUGUST, date(2024, 8, 4))
    assert (found["available"], found["counted"], found["reduction_factor"]) == (16, 32, "0.25")
    assert "16 of 352 intervals" in web("qse-alder").get(f"/mras/{mra.pk}/availability/?month=2024-08").text
    assert web("qse-birch").get(f"/mras/{mra.pk}/availability/").status_code in (403, 404)


@pytest.mark.parametrize(("run", "hours"), [("initial", 8), ("final", 88)])
def test_an_initial_run_warns_of_no_gap_after_its_last_day(cast, mra, run, hours):
    """August 1 and 2 have 8 of the month's 88 Contracted Hours."""
    found = Run(replace(mra_case(mra, AUGUST, run), last_day=date(2024, 8, 2)), only=[str(mra)]).resource(str(mra))
    assert found.availability.counted == 352
    warned = str(found.inputs.warnings)
    assert f"unavailable: {hours}." in warned and f"availability: {4 * hours}." in warned
