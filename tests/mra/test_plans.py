from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from core.acts import Act
from core.files import receive
from core.jobs import drain
from market.services.uploads import load_upload, upload_file
from mra.cases import mra_case, plans
from mra.models.plans import PlanVersion
from mra.services import outages
from mra.services.plans import PLAN_DUE, submit_plan, watch_plans
from protocols.calendar import DAY as ONE_DAY
from protocols.mra.measurement import monthly_availability
from protocols.refusals import Refused
from tests import contracts
from tests.contracts import AUGUST
from tests.mra.operations import DAY, at

NEXT = date(2024, 8, 21)


@pytest.fixture
def mra(cast):
    return contracts.mra(cast)


def hour(day, ending, mw, code="ASH_RETAIL"):
    return {"mra": code, "date": day, "hour_ending": ending, "planned_mw": mw}


def test_every_version_is_kept_and_a_change_after_six_is_marked_late(cast, mra):
    first = submit_plan(cast.act("qse-alder", at("06:00")), fill=True)
    assert (first.changed_hours, first.late_hours, first.last_day) == (20, 4, date(2024, 8, 26))
    second = submit_plan(cast.act("qse-alder", at("06:01")), hours=[hour(NEXT, 15, 0), hour(NEXT, 16, 10)])
    assert (second.number, second.changed_hours, second.late_hours) == (2, 1, 1)
    assert second.history.get().history_user.username == "qse-alder"
    assert plans([mra], NEXT, NEXT)["planned_mw"].to_list() == [0, 10, 10, 10]
    assert plans([mra], NEXT, NEXT, as_of=at("06:00"))["planned_mw"].to_list() == [10] * 4


@pytest.mark.parametrize(
    ("user", "row", "cause"),
    [
        ("qse-alder", hour(DAY, 15, 5), "has begun"),
        ("qse-alder", hour(DAY, 19, 5), "not a Contracted Hour"),
        ("qse-alder", hour(DAY, 16, -1), "negative"),
        ("qse-birch", hour(DAY, 16, 5), "not a Contracted Hour of an MRA ASH_RETAIL of yours"),
        ("auditor", hour(DAY, 16, 5), "only for"),
    ],
)
def test_a_plan_that_is_refused(cast, mra, user, row, cause):
    with pytest.raises(Refused, match=cause):
        submit_plan(cast.act(user, at("14:00")), hours=[row])
    assert not PlanVersion.objects.exists()


def test_a_qse_cannot_change_an_hour_of_today_that_has_begun_by_upload_either(cast, mra):
    text = f"mra,date,hour_ending,planned_mw\nASH_RETAIL,{cast.today},1,3\n"
    sent = upload_file(cast.act("qse-alder"), table="mra_hours", file=receive("plan.csv", text.encode()))
    drain()
    with pytest.raises(Refused, match="has begun"):
        load_upload(sent, cast.act("qse-alder"))
    assert plans([mra], cast.today, cast.today).is_empty()
    load_upload(sent, cast.act("staff"))
    assert plans([mra], cast.today, cast.today).height == 1


def test_a_gap_raises_the_day_ahead_deadline_and_a_whole_day_meets_it(cast, mra):
    watch_plans(Act(None, at("05:00")))
    assert PLAN_DUE.on(mra, str(NEXT)).get().due_at == at("06:00")
    submit_plan(cast.act("qse-alder", at("05:10")), hours=[hour(NEXT, n, 10) for n in (15, 16, 17)])
    assert PLAN_DUE.on(mra, str(NEXT)).get().status == "open"
    submit_plan(cast.act("qse-alder", at("05:20")), hours=[hour(NEXT, 18, 0)])
    assert [each.status for each in PLAN_DUE.on(mra)] == ["met", "open"]


def test_the_grid_and_the_api_take_the_same_hours(cast, web, api):
    mra = contracts.mra(cast, cast.month(0), cast.month(2) - ONE_DAY)
    day = next(each for n in range(1, 7) if (each := cast.today + n * ONE_DAY).weekday() < 5)
    alder, cell = web("qse-alder"), f"hours:{day}:15:ASH_RETAIL"
    assert "Hours without a plan" in alder.get(f"/mras/{mra.pk}/").text
    assert f'name="{cell}"' in alder.get("/availability-plans/new/").text
    assert "ASH_RETAIL" not in web("qse-birch").get(f"/availability-plans/new/?mra={mra.pk}").text
    wrong = alder.post("/availability-plans/new/", {cell: "-2"}).text
    assert f"ASH_RETAIL {day} HE15, MW" in wrong and 'value="-2"' in wrong
    assert "7.5" in alder.post("/availability-plans/new/", {cell: "7.5"}, follow=True).text
    sent = api("qse-alder").post("/api/v1/availability-plans/", {"hours": [hour(day, 15, 6)]}).data
    assert (sent["hours"][0]["before_mw"], sent["hours"][0]["planned_mw"]) == ("7.5", "6")
    alder.post("/availability-plans/new/", {cell: "7.5", f"was:{cell}": "7.5", f"hours:{day}:16:ASH_RETAIL": "9"})
    assert plans([mra], day, day)["planned_mw"].to_list() == [6, 9]


def test_only_a_forced_outage_needs_no_approval(cast, mra):
    period = {"mra": mra, "starts_at": at("14:00"), "ends_at": at("18:00"), "description": "Chiller"}
    with pytest.raises(Refused, match="Ask before"):
        outages.request_outage(cast.act("qse-alder", at("15:00")), **period)
    with pytest.raises(Refused, match="Only the QSE"):
        outages.request_outage(cast.act("qse-birch", at("09:00")), **period)
    assert outages.request_outage(cast.act("qse-alder", at("15:00")), forced=True, **period).status == "reported"
    planned = outages.request_outage(cast.act("qse-alder", at("09:00")), **period)
    outages.approve_outage(planned, cast.act("staff"))
    with pytest.raises(Refused, match="longer Outage needs approval"):
        outages.end_outage(planned, cast.act("qse-alder"), ends_at=timezone.now() + timedelta(hours=1))


def test_an_exclusion_needs_the_tdsps_document_and_counts_once_approved(api, mra):
    alder, asked = api("qse-alder"), {"mra": mra.pk, "starts_at": "2024-08-20T14:10", "ends_at": "2024-08-20T15:00"}
    assert alder.post("/api/v1/exclusions/", asked).status_code == 400
    document = SimpleUploadedFile("letter.txt", b"The feeder tripped.")
    url = alder.post("/api/v1/exclusions/", asked | {"document": document}, format="multipart").data["url"]
    assert alder.post(f"{url}approve/", {}).status_code == 403
    assert monthly_availability(mra_case(mra, AUGUST), "ASH_RETAIL").counted == 22 * 16
    api("staff").post(f"{url}approve/", {})
    assert monthly_availability(mra_case(mra, AUGUST), "ASH_RETAIL").counted == 22 * 16 - 4


def forced(cast, mra, when="15:20", **values):
    period = {"starts_at": at("15:10"), "ends_at": at("17:00"), "description": "Chiller"}
    return outages.request_outage(cast.act("qse-alder", at(when)), mra=mra, forced=True, **period | values)


def test_a_forced_outage_must_be_in_the_plan_within_60_minutes(cast, mra, web):
    submit_plan(cast.act("qse-alder", at("05:00")), fill=True)
    outage = forced(cast, mra, available_mw=4)
    deadline = outages.PLAN_REVISION.on(outage).get()
    assert (deadline.due_at, deadline.party.code) == (at("16:10"), "QALDER")
    assert "Show it in the plan" in web("qse-alder").get(f"/mra-outages/{outage.pk}/").text
    submit_plan(cast.act("qse-alder", at("15:25")), hours=[hour(DAY, 17, 3)])
    assert outages.PLAN_REVISION.on(outage).get().status == "open"
    outages.show_in_plan(outage, cast.act("qse-alder", at("15:30")))
    assert plans([mra], DAY, DAY)["planned_mw"].to_list() == [10, 4, 3, 10]
    assert outages.PLAN_REVISION.on(outage).get().met_at == at("15:30")
    with pytest.raises(Refused, match="already"):
        outages.show_in_plan(outage, cast.act("qse-alder", at("15:31")))
    outages.end_outage(outage, cast.act("qse-alder", at("16:40")), ends_at=at("18:00"))
    assert outages.PLAN_REVISION.on(outage).get(status="open").due_at == at("17:40")


def test_a_qse_may_withdraw_an_outage_only_until_it_begins(cast, api):
    mra = contracts.mra(cast, cast.month(-1), cast.month(2) - timedelta(days=1))

    def may_withdraw(hours_ahead):
        start = timezone.now() + timedelta(hours=hours_ahead)
        period = {"starts_at": start, "ends_at": start + timedelta(hours=1), "description": "Chiller"}
        outage = outages.request_outage(cast.act("qse-alder", cast.ago(1)), mra=mra, **period)
        outages.approve_outage(outage, cast.act("staff"))
        url = f"/api/v1/mra-outages/{outage.pk}/"
        offered = "withdraw" in api("qse-alder").get(url).data["actions"]
        return offered, api("qse-alder").post(f"{url}withdraw/", {"reason": "Not needed"}).status_code

    assert (may_withdraw(2), may_withdraw(-2)) == ((True, 200), (False, 403))


def test_an_outage_starts_within_the_term(cast, mra):
    with pytest.raises(Refused, match="from the Start Date"):
        forced(cast, mra, starts_at=at("23:00", date(2024, 7, 31)))


def test_a_forced_outage_can_lower_the_plan_as_it_is_reported(cast, mra):
    submit_plan(cast.act("qse-alder", at("05:00")), fill=True)
    outage = forced(cast, mra, revise_plan=True)
    assert plans([mra], DAY, DAY)["planned_mw"].to_list() == [10, 0, 0, 10]
    assert outages.PLAN_REVISION.on(outage).get().status == "met"


def test_filling_the_plan_leaves_out_an_approved_outage(cast, mra):
    period = {"starts_at": at("14:00", NEXT), "ends_at": at("16:00", NEXT), "description": "Chiller"}
    outage = outages.request_outage(cast.act("qse-alder", at("04:00")), mra=mra, **period)
    assert outages.DECISION.on(outage).get().due_at == at("14:00", NEXT)
    outages.approve_outage(outage, cast.act("staff", at("04:30")))
    submit_plan(cast.act("qse-alder", at("05:00")), fill=True)
    assert plans([mra], NEXT, NEXT)["planned_mw"].to_list() == [0, 0, 10, 10]
    assert (outages.DECISION.on(outage).get().status, outages.PLAN_REVISION.on(outage).count()) == ("met", 0)
