"""Designations and the filings that change them (3.14.1.9)."""

from datetime import date

import pytest

from core.acts import Act
from core.models.deadlines import Deadline
from market.models.notices import Notice
from market.services.resources import edit_resource
from protocols.calendar import DAY, day_of, day_start
from protocols.refusals import Refused
from rmr.models.status_filings import StatusReport
from rmr.services import status_filings as filings
from rmr.services.designations import update_designations
from tests.contracts import rmr_agreement
from tests.rmr import nso_steps as steps
from tests.rmr.nso_steps import SUSPENDED

SEASONAL = {"kind": "seasonal", "season_start": date(2025, 5, 15), "season_end": date(2025, 10, 15)}


def designation(resource, day):
    update_designations(Act(None, day_start(day)))
    resource.refresh_from_db()
    return resource.designation


def suspended(cast, **values):
    resource = steps.determine(cast, steps.filed(cast, **values), needed=[]).units.get().resource
    assert designation(resource, SUSPENDED - DAY) == "operational"
    designation(resource, SUSPENDED)
    return resource


def change(cast, resource, on, kind, effective_date=None, **values):
    values |= steps.OFFICER | {"resource": resource, "kind": kind, "effective_date": effective_date}
    return filings.file_change(cast.act("owner", on), **values)


def test_a_mothballed_unit_stays_so_until_it_returns_on_30_days_notice(cast):
    resource, back = suspended(cast, kind="temporary", min_months=7, max_months=8), date(2026, 3, 31)
    assert designation(resource, date(2026, 1, 1)) == "mothballed"
    with pytest.raises(Refused, match="by 2026-03-01"):
        change(cast, resource, date(2026, 3, 2), "return", back)
    filed = change(cast, resource, date(2026, 3, 1), "return", back)
    assert steps.clock(filed) == {"designation-posting": (date(2026, 3, 6), "open")}
    with pytest.raises(Refused, match="Withdraw that one first"):
        change(cast, resource, date(2026, 3, 1), "retire", back)
    assert [designation(resource, day) for day in (back - DAY, back)] == ["mothballed", "operational"]


def test_a_retired_unit_cannot_return_but_staff_can_correct_a_designation(cast):
    resource = suspended(cast, kind="retire")
    with pytest.raises(Refused, match="new Resource"):
        change(cast, resource, date(2025, 2, 1), "return", date(2025, 6, 1))
    edit_resource(resource, cast.act("staff", date(2025, 2, 1)), designation="mothballed")
    assert designation(resource, date(2025, 3, 1)) == "mothballed"


def test_a_seasonal_unit_gives_15_days_notice_against_its_recurring_period(cast):
    resource = suspended(cast, **SEASONAL)
    earlier = {"season_start": date(2026, 5, 1), "season_end": date(2026, 10, 15)}
    later = {"season_start": date(2026, 5, 1), "season_end": date(2026, 11, 30)}
    for last_day, kind, values in [
        (date(2026, 4, 16), "season", earlier),
        (date(2026, 9, 30), "season", later),
        (date(2026, 11, 16), "year_round", {"effective_date": date(2026, 12, 1)}),
    ]:
        with pytest.raises(Refused, match=f"by {last_day}"):
            change(cast, resource, last_day + DAY, kind, **values)
        change(cast, resource, last_day, kind, **values)
    with pytest.raises(Refused, match="file an NSO"):
        change(cast, resource, date(2026, 11, 20), "retire", date(2027, 6, 1))
    assert designation(resource, date(2026, 12, 1)) == "operational"


def test_an_agreed_longer_season_is_filed_in_two_business_days_without_the_lead_time(cast, web):
    resource, friday = suspended(cast, **SEASONAL), date(2025, 4, 25)
    asked = {"resource": resource, "spring_mw": 1, "summer_mw": 2, "fall_mw": 3, "winter_mw": 4}
    act = cast.act("staff", friday)
    with pytest.raises(Refused, match="already runs"):
        filings.request_longer_season(act, first_day=date(2025, 6, 1), last_day=date(2025, 9, 30), **asked)
    request = filings.request_longer_season(act, first_day=date(2025, 5, 1), last_day=date(2025, 5, 14), **asked)
    assert "spring 1 MW, summer 2 MW, fall 3 MW, winter 4 MW" in Notice.objects.get(title__contains="longer").body
    filings.agree_to_season(request, cast.act("owner", friday))
    page = web("owner").get(f"/season-requests/{request.pk}/").text
    assert "season_start=2025-05-01&amp;season_end=2025-10-15" in page
    change(cast, resource, friday + 3 * DAY, "season", season_start=date(2025, 5, 1), season_end=date(2025, 10, 15))
    assert steps.clock(request) == {"season-agreed": (date(2025, 4, 29), "met")}


def test_an_rmr_unit_says_what_follows_60_days_before_its_term_ends(cast):
    resource, day = rmr_agreement(cast).unit.resource, date(2024, 8, 20)
    assert designation(resource, day) == "rmr"
    with pytest.raises(Refused, match="earliest date is 2024-11-01"):
        change(cast, resource, day, "retire", date(2024, 10, 31))
    filings.withdraw_change(change(cast, resource, day, "return", date(2024, 11, 1)), cast.act("owner", day, "No."))
    designation(resource, day + DAY)
    raised = Deadline.objects.filter(rule="designation-after-rmr")
    assert [(day_of(each.due_at), each.status) for each in raised] == [(date(2024, 9, 1), s) for s in ("met", "open")]
    change(cast, resource, day + DAY, "retire", date(2025, 1, 1))
    assert [designation(resource, each) for each in (date(2024, 11, 1), date(2025, 1, 1))] == ["mothballed", "retired"]


def test_reports_are_raised_once_and_cover_ten_years(cast, api, web):
    suspended(cast)
    for day, count in [(date(2025, 2, 14), 0), (date(2025, 2, 15), 1), (date(2025, 4, 5), 1), (date(2025, 10, 3), 2)]:
        filings.raise_status_reports(Act(None, day_start(day)))
        assert StatusReport.objects.count() == count
    report = StatusReport.objects.get(due_on=date(2025, 4, 1))
    url, owner = f"/api/v1/status-reports/{report.pk}/", api("owner")
    years = [
        {"year": year, "spring_pct": 0, "summer_pct": 80, "fall_pct": 0, "winter_pct": 0} for year in range(2026, 2036)
    ]
    assert "2026 to 2035" in owner.post(f"{url}file/", {"lead_days": 90, "years": years[1:]}).text
    assert len(owner.post(f"{url}file/", {"lead_days": 90, "years": years}).json()["years"]) == 10
    assert steps.clock(report) == {"status-report": (date(2025, 4, 1), "met")}
    assert api("qse-alder").get(url).status_code == 404

    years = [row | {"year": cast.today.year + 1 + n} for n, row in enumerate(years)]
    update = owner.post("/api/v1/status-reports/", {"resource": "BAYOU_3", "lead_days": 400, "years": years})
    assert update.json()["status"] == "filed"
    assert ">320<" in web("staff").get("/status-reports/outlook/").text  # 80% of 400 MW
    assert web("owner").get("/status-reports/outlook/").status_code == 403


def test_a_change_is_filed_through_the_api_by_the_owner_only(cast, api):
    steps.unit_resource(cast, designation="mothballed")
    values = steps.OFFICER | {"resource": "BAYOU_3", "kind": "return", "effective_date": str(cast.today + 30 * DAY)}
    answers = [api(name).post("/api/v1/designation-changes/", values) for name in ("qse-birch", "auditor", "owner")]
    assert [each.status_code for each in answers] == [403, 403, 201]


def test_the_public_page_shows_an_nso_once_its_notice_is_issued(cast, web):
    rmr_agreement(cast)
    nso = steps.filed(cast)
    page = web().get("/rmr-status/").text
    assert "BAYOU_5" in page
    assert "BAYOU_3" not in page
    steps.issue_notices(cast, nso, steps.RECEIVED)
    assert "BAYOU_3" in web().get("/rmr-status/").text
