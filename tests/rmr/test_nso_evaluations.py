"""From the comments on an NSO to the Board's decision (3.14.1.2)."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import escape

from core.acts import Act, Conflict, Forbidden
from market.models.notices import Notice
from protocols.calendar import DAY, day_start
from protocols.refusals import Refused
from rmr.models.evaluations import Analysis
from rmr.services import evaluations, needs
from tests.rmr import nso_steps as steps
from tests.rmr.nso_steps import DETERMINED, RECEIVED, SUSPENDED

HEADER = "resource,facility,issue,condition,contingency,rating_mva,flow_mva,shift_factor_pct\n"


def decide(cast, nso, on=DETERMINED, hours=None, **choice):
    resource = nso.units.get().resource
    hours = [steps.hours_of_need(resource, SUSPENDED)] * choice["needed"] if hours is None else hours
    evaluations.determine(nso, cast.act("staff", on), units=[{"resource": resource} | choice], hours=hours)
    return nso.units.get()


def test_comments_run_for_21_days_and_come_before_the_determination(cast):
    nso, last = steps.filed(cast), date(2024, 7, 22)
    evaluations.comment_on_nso(nso, cast.act("tdsp", last), position="multi_year", text="Keep it.")
    with pytest.raises(Refused, match="closed"):
        evaluations.comment_on_nso(nso, cast.act("tdsp", last + DAY), position="other", text="Late.")
    with pytest.raises(Refused, match="study results first"):
        decide(cast, nso, needed=False)
    steps.study(cast, nso, [], last)
    with pytest.raises(Refused, match="Comments are open"):
        decide(cast, nso, last, needed=False)
    evaluations.close_comment_periods(Act(None, day_start(last + DAY)))
    assert steps.clock(nso)["nso-comments"] == (last, "met")


def test_a_shorter_comment_period_is_announced_and_cannot_be_longer(cast):
    nso, act = steps.filed(cast), cast.act("staff", RECEIVED + DAY, "Urgent.")
    with pytest.raises(Refused):
        evaluations.shorten_comments(nso, act, last_day=date(2024, 7, 23))
    evaluations.shorten_comments(nso, act, last_day=date(2024, 7, 10))
    assert steps.clock(nso)["nso-comments"] == (date(2024, 7, 10), "open")
    assert "2024-07-10" in Notice.objects.get(title__startswith="Shorter").body


def test_early_results_replace_the_notice_of_day_30_and_may_release_a_unit_early(cast):
    nso, day = steps.filed(cast), date(2024, 7, 25)
    evaluations.announce_more_time(nso, cast.act("staff", day))
    steps.study(cast, nso, [steps.overload("BAYOU_3", flow_mva=Decimal(1100))], day)
    decide(cast, nso, day, needed=False, may_suspend_on=date(2024, 9, 1))
    steps.issue_notices(cast, nso, day)
    assert Notice.objects.get(title__startswith="Status").status == "discarded"
    assert "from 2024-09-01, which is earlier" in Notice.objects.get(title__startswith="Results").body
    assert nso.status == "not_needed"
    assert {status for _, status in steps.clock(nso).values()} == {"met"}


@pytest.mark.parametrize("needed", [True, False])
def test_a_deviation_needs_a_reason_and_goes_to_tac_and_the_board(cast, needed):
    nso = steps.filed(cast)
    steps.study(cast, nso, [] if needed else [steps.overload("BAYOU_3")])
    with pytest.raises(Refused, match="reason to deviate"):
        decide(cast, nso, needed=needed)
    unit = decide(cast, nso, needed=needed, deviation="Voltage support.")
    assert "Voltage support." in Notice.objects.get(title__startswith="Results").body
    needs.present_deviation(unit, cast.act("staff"), tac_heard_on=DETERMINED, board_heard_on=DETERMINED + 9 * DAY)
    assert not needs.present_deviation.transition.open_to(cast.users["staff"], unit)


def test_the_horizon_is_two_years_and_holds_the_hours_of_need(cast):
    nso = steps.filed(cast)
    with pytest.raises(Refused, match="to 2026-12-31"):
        steps.study(cast, nso, [], last_day=date(2027, 1, 1))
    steps.study(cast, nso, [steps.overload("BAYOU_3")])
    good = steps.hours_of_need(nso.units.get().resource, SUSPENDED)
    for hours, cause in [
        ([], "give its hours of need"),
        ([good | {"last_month": date(2027, 1, 1)}], "period studied"),
        ([good | {"hours_ending": "20-25"}], "hours ending"),
        ([good, good | {"hours_ending": "18-20"}], "same hours"),
    ]:
        with pytest.raises(Refused, match=cause):
            decide(cast, nso, hours=hours, needed=True)


def test_uploaded_results_are_checked_by_row_and_posted_only_with_the_determination(cast, api, web):
    nso, staff = steps.filed(cast), api("staff")

    def upload(rows):
        values = {"base_case": "SSWG", "last_day": "2026-12-31"}
        file = SimpleUploadedFile("study.csv", (HEADER + rows).encode())
        return staff.post(f"/api/v1/nsos/{nso.pk}/results/", values | {"file": file}, format="multipart")

    refused = upload("BAYOU_3,Elm,overload,contingency,Oak,0,1200,25\nBAYOU_9,Elm,overload,contingency,Oak,1000,,25\n")
    assert refused.status_code == 400
    assert all(cause in refused.text for cause in ("Row 2, rating_mva", "Row 3, flow_mva", "BAYOU_9 is not in"))
    assert upload("BAYOU_3,Elm,overload,contingency,Oak,1000,1200,0.25\n" * 2).status_code == 200
    page = web("staff").get(f"/nsos/{nso.pk}/").text
    (dropped,) = Analysis.objects.get().file_notes
    assert all(text in page for text in ("0.25 means 0.25%", escape(dropped)))
    assert upload("BAYOU_3,Elm line,overload,contingency,Oak,1000,1200,25%\n").status_code == 200
    assert "Elm line" not in web("owner").get(f"/nsos/{nso.pk}/").text
    assert not Analysis.objects.visible_to(cast.users["owner"])

    need = {"facility": "Elm line", "first_month": "2025-01", "last_month": "2025-02", "hours_ending": "15-18"}
    choice = {
        "units": [{"resource": "BAYOU_3", "needed": True}],
        "hours": [need | {"resource": "BAYOU_3", "relief_mw": 100}],
    }
    assert api("owner").post(f"/api/v1/nsos/{nso.pk}/determine/", choice).status_code == 403
    assert staff.post(f"/api/v1/nsos/{nso.pk}/determine/", choice).json()["status"] == "needed"
    [posted] = api("qse-alder").get("/api/v1/reliability-analyses/").json()["results"]
    [result] = api("qse-alder").get(posted["url"]).json()["results"]
    assert result["material"]
    working = web("qse-alder").get(f"/reliability-analyses/{posted['id']}/working/?result={result['id']}&path=2")
    assert "25 × 400 / 1000" in working.text
    assert ">236<" in web("qse-alder").get(f"/nso-units/{nso.units.get().pk}/").text  # 59 days of 4 hours


def test_negotiations_wait_for_the_results_notice_and_an_early_part_iii_hastens_them(cast):
    nso = steps.filed(cast)
    steps.part_iii(cast, nso.units.get(), DETERMINED - 4 * DAY)
    steps.study(cast, nso, [steps.overload("BAYOU_3")])
    unit, act = decide(cast, nso, needed=True), cast.act("staff", DETERMINED)
    assert "nso-part-iii" not in steps.clock(unit)
    with pytest.raises(Refused, match="Market Notice"):
        needs.begin_negotiations(unit, act)
    steps.issue_notices(cast, nso, DETERMINED)
    needs.begin_negotiations(unit, act)
    assert steps.clock(unit)["nso-negotiations"] == (DETERMINED + 7 * DAY, "met")
    evaluations.report_progress(nso, act, negotiations="Begun.", procurement="An RFP follows.")
    steps.issue_notices(cast, nso, DETERMINED)
    assert steps.clock(nso)["nso-progress-notice"] == (DETERMINED + 14 * DAY, "met")


def test_a_seasonal_unit_needs_no_rfp(cast):
    unit = steps.needed_unit(cast, kind="seasonal", season_start=date(2025, 6, 1), season_end=date(2025, 9, 30))
    assert set(steps.clock(unit)) == {"nso-part-iii", "nso-first-budget", "nso-negotiations"}


def test_an_alternative_that_is_ready_in_time_comes_before_a_contract(cast):
    unit, act = steps.needed_unit(cast), cast.act("staff", DETERMINED)
    upgrade = {"kind": "upgrade", "description": "Reconductor", "resolves": True, "ready_on": SUSPENDED}
    for rows, option, cause in [
        ([upgrade], "alternative", "priority 1"),
        ([upgrade, *steps.NO_ALTERNATIVE], "rmr", "comes before a contract"),
        ([upgrade | {"ready_on": SUSPENDED + DAY}, *steps.NO_ALTERNATIVE], "alternative", "No alternative"),
        (steps.NO_ALTERNATIVE[:2], "mra", "priority 3"),
    ]:
        needs.weigh_alternatives(unit, act, alternatives=rows)
        with pytest.raises(Refused, match=cause):
            needs.recommend(unit, act, recommendation=option, rationale="Why.")
    needs.weigh_alternatives(unit, act, alternatives=[upgrade, steps.NO_ALTERNATIVE[0]])
    needs.recommend(unit, act, recommendation="alternative", rationale="It is in time.")
    assert unit.status == "recommended"


def test_the_board_may_choose_otherwise_than_staff(cast, web):
    unit, act = steps.needed_unit(cast), cast.act("staff", date(2024, 10, 10), "No offer came.")
    with pytest.raises(Conflict):
        needs.record_board_decision(unit, act, decision="rmr", decided_on=act.today)
    with pytest.raises(Refused, match="Give its reasons"):
        steps.board_decides(cast, unit, "mra", recommendation="rmr")
    with pytest.raises(Forbidden):
        needs.record_board_decision(unit, cast.act("owner"), decision="rmr", decided_on=act.today)
    needs.record_board_decision(unit, act, decision="mra", decided_on=act.today, resolution="It is cheaper.")
    assert (unit.board_approved("mra"), unit.board_approved("rmr")) == (True, False)
    assert "Staff had recommended: An RMR" in Notice.objects.get(title__startswith="Board").body
    assert steps.clock(unit.nso)["nso-outcome"] == (date(2024, 11, 28), "met")
    assert (steps.clock(unit)["nso-first-budget"][1], steps.clock(unit)["nso-rfp"][1]) == ("lapsed", "open")

    needs.reopen_decision(unit, act)
    steps.board_decides(cast, unit, "rmr")
    assert "stay available for RUC" in web("owner").get(f"/nso-units/{unit.pk}/").text
    needs.reopen_decision(unit, act)
    assert steps.board_decides(cast, unit, "none").status == "declined"


def test_the_owner_is_told_when_it_may_complain(cast, web):
    assert "complain to the PUCT" in web("owner").get(f"/nsos/{steps.filed(cast).pk}/").text
