from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from agreements.models.misconduct import Misconduct
from agreements.services.misconduct import withdraw_case
from core.acts import Act
from core.audit import save_changes
from core.jobs import drain
from formats.frames import empty
from market.models.uploads import Upload
from market.services.uploads import withdraw_upload
from mra.cases import mra_case, with_earlier_factors
from mra.models.events import Event
from mra.services import events
from mra.services.event_limits import FIRST_TEST
from mra.services.measurements import remeasure_stale
from mra.services.outages import request_outage
from mra.services.plans import submit_plan
from mra.services.shortfalls import open_misconduct_case
from mra.services.statuses import record_status
from protocols.calendar import Hour
from protocols.mra.measurement import performance_factor
from protocols.refusals import Refused
from protocols.settlement import case
from settlement.services.readiness import gaps
from tests import contracts
from tests.contracts import AUGUST, load_rows
from tests.mra.operations import DAY, WORKED_DAY, at, event, intervals, plan, readings, worked_event

NEXT = date(2024, 8, 21)


@pytest.fixture
def mra(cast):
    return contracts.mra(cast)


def test_an_instruction_goes_through_its_steps_and_reaches_a_case_only_when_recalled(api, web, mra, mailoutbox):
    staff, alder = api("staff"), api("qse-alder")
    sent = {"mra": mra.pk, "kind": "deployment", "issued_at": "2024-08-20T16:08", "remarks": "Go <now> \x07"}
    assert alder.post("/api/v1/events/", sent).status_code == 403
    url = staff.post("/api/v1/events/", sent).data["url"]
    drain()
    assert "qse-alder@demo.example" in mailoutbox[-1].bcc
    assert api("qse-birch").get(url).status_code == 404
    assert staff.post(f"{url}recall/", {}).status_code == 409
    assert staff.post(f"{url}acknowledge/", {}).status_code == 403
    assert alder.post(f"{url}acknowledge/", {}).data["acknowledged_at"]
    assert staff.post(f"{url}confirm/", {"instructed_at": "2024-08-20T16:10"}).data["status"] == "deployed"
    assert events.RECALL.on(Event.objects.get()).get().due_at == at("18:00")
    assert "MRAs deployed now" in web("qse-alder").get("/").text
    xml = ElementTree.fromstring(alder.get(f"{url}instruction.xml").getvalue())
    assert xml.findtext("InstructedAt") == "2024-08-20T16:10:00-05:00"
    assert xml.findtext("Remarks").startswith("Go <now>")
    assert mra_case(mra, AUGUST).tables["events"].height == 0
    assert staff.post(f"{url}recall/", {"recalled_at": "2024-08-20T17:20"}).data["status"] == "recalled"
    assert mra_case(mra, AUGUST).tables["events"].height == 1
    assert events.RECALL.on(Event.objects.get()).get().status == "met"
    (report,) = events.EVENT_REPORT.on(Event.objects.get())
    assert report.due_at == at("23:59:59", date(2024, 10, 4))
    assert staff.post(f"{url}cancel/", {"reason": "Wrong MRA"}).data["status"] == "cancelled"
    assert mra_case(mra, AUGUST).tables["events"].height == 0


def test_an_event_is_measured_as_its_data_arrives_and_again_when_it_is_withdrawn(cast, mra, web):
    made = event(cast, mra)
    assert "No meter data" in made.problems[0]["message"]
    plan(cast)
    readings(cast, case.METER, 3000, WORKED_DAY)
    made.refresh_from_db()
    assert made.status == "recalled" and "no baseline" in made.problems[0]["message"]
    page = web("staff").get(f"/events/{made.pk}/").text
    assert (page.count("no baseline in"), "Start a backtest" in page) == (1, True)
    assert web("qse-alder").get(f"/events/{made.pk}/acknowledge/").status_code == 409
    readings(cast, case.BASELINES, 3000)
    made.refresh_from_db()
    assert (made.status, made.event_factor, made.passed) == ("measured", Decimal("0.857"), False)
    assert [row["factor"] for row in made.figures["intervals"]] == ["0.9", "0.9", "0.8", "1"]
    assert made.figures["adjusted_factor"] == "0.734"
    assert "0.734" in web("qse-alder").get(f"/events/{made.pk}/").text
    working = web("qse-alder").get(f"/events/{made.pk}/working/").text
    assert "0.734" in working and "path=0" in working
    withdraw_upload(Upload.objects.get(table="baselines"), cast.act("staff", reason="Wrong day"))
    remeasure_stale(Act(None, at("12:00", NEXT)))
    drain()
    made.refresh_from_db()
    assert (made.status, made.event_factor) == ("recalled", None)


def test_only_the_hours_short_of_the_plan_are_proposed_as_misconduct(cast, mra):
    """HE17 has 3 + 9 MW over 4/3 intervals, which is 9. HE18 has 8 + 10 over 4/3, which is 13.5."""
    made = worked_event(cast, mra)
    assert [(row["delivered_mw"], row["short"]) for row in made.figures["hours"]] == [("9", True), ("13.5", False)]
    proposed = Misconduct.objects.get()
    assert (proposed.date, proposed.hours_ending, proposed.status) == (DAY, "17", "proposed")
    events.cancel_event(made, cast.act("staff", reason="Wrong MRA"))
    assert Misconduct.objects.get().status == "withdrawn"
    again = event(cast, mra)
    withdraw_case(Misconduct.objects.get(status="proposed"), cast.act("staff", reason="A meter fault."))
    readings(cast, case.METER, 3000, WORKED_DAY | {"17:15": 400})
    assert not Misconduct.objects.filter(status="proposed").exists()
    assert open_misconduct_case(again, cast.act("staff")).hours_ending == "17"


@pytest.mark.parametrize(("planned", "kind"), [(9, "deployment"), (10, "test")])
def test_neither_a_plan_that_was_met_nor_a_test_is_misconduct(cast, mra, planned, kind):
    plan(cast, mw=planned)
    readings(cast, case.METER, 3000, WORKED_DAY)
    readings(cast, case.BASELINES, 3000)
    assert event(cast, mra, kind=kind).passed is False
    assert not Misconduct.objects.exists()


@pytest.mark.parametrize(
    ("earlier", "then", "section"),
    [
        (("14:00", "15:00", DAY, "deployment"), ("16:00", "17:00", DAY, "deployment"), "3.14.4.1(17)"),
        (("14:00", "15:00", DAY, "test"), ("16:00", "17:00", NEXT, "test"), "3.14.4.7(2)"),
        (("14:00", "15:00", NEXT, "test"), ("16:00", "17:00", DAY, "test"), "3.14.4.7(2)"),
        (("14:00", "15:00", DAY, "deployment"), ("16:00", "17:00", NEXT, "test"), "3.14.4.7(3)"),
        (None, ("14:00", "15:30:01", DAY, "test"), "3.14.4.7(5)"),
        (None, ("14:00", "15:00", DAY, "qualification"), "3.14.4.7(1)"),
        (None, ("14:00", "15:00", date(2024, 8, 24), "deployment"), "3.14.4.4"),
        (("14:00", "15:00", DAY, "test"), ("14:59", "17:00", DAY, "deployment"), ""),
    ],
)
def test_the_limits_on_events(cast, mra, earlier, then, section):
    if earlier:
        event(cast, mra, *earlier)
    with pytest.raises(Refused) as refusal:
        event(cast, mra, *then)
    assert [problem.section for problem in refusal.value.problems] == [section]


def test_an_instruction_that_was_recalled_before_any_contracted_hour_is_no_deployment(cast, mra):
    event(cast, mra, "19:30", "20:00")
    event(cast, mra, "14:00", "15:00", NEXT, "test")
    assert event(cast, mra, day=NEXT).status == "recalled"


@pytest.mark.parametrize("planned_at", ["05:00", "16:20"])
def test_a_forced_outage_reported_after_the_instruction_hides_no_shortfall(cast, mra, planned_at):
    submit_plan(
        cast.act("staff", at(planned_at)), hours=[Hour(DAY, 17)._asdict() | {"mra": str(mra), "planned_mw": 10}]
    )
    period = {"starts_at": at("16:25"), "ends_at": at("18:00"), "description": "Controls"}
    request_outage(cast.act("qse-alder", at("16:30")), mra=mra, forced=True, revise_plan=True, **period)
    readings(cast, case.METER, 3000, WORKED_DAY)
    readings(cast, case.BASELINES, 3000)
    made = event(cast, mra)
    assert [(row["hour_ending"], row["planned_mw"]) for row in made.short_hours] == [(17, "10")]
    assert made.figures["intervals"][0]["starts_at"] == "2024-08-20T16:30:00-05:00"


def test_a_test_is_due_for_recall_an_hour_after_its_ramp(cast, mra):
    made = events.record_event(cast.act("staff"), mra=mra, kind="test", instructed_at=at("14:10"))
    assert events.RECALL.on(made).get().due_at == at("15:40")


def test_what_the_limits_allow(cast, mra):
    save_changes(mra, {"weather_sensitive": True}, cast.act("staff"), "Classified")
    event(cast, mra, "14:00", "15:30", date(2024, 8, 5), "test")
    event(cast, mra, "12:00", "15:00", date(2024, 8, 6), "test")
    with pytest.raises(Refused, match="has had its unannounced testing"):
        event(cast, mra, "14:00", "15:00", date(2024, 8, 7), "test")
    event(cast, mra)
    assert event(cast, mra, "14:00", "15:00", date(2024, 9, 3), "test").status == "recalled"


def test_an_agreement_signed_here_needs_its_test_before_any_deployment(cast, mra):
    save_changes(mra.agreement, {"signed_outside": False}, cast.act("staff"), "Signed here")
    deadline = FIRST_TEST.start(mra, cast.act("staff"), AUGUST)
    assert deadline.due_at == at("23:59:59", date(2024, 7, 31))
    with pytest.raises(Refused, match="no test before its term"):
        event(cast, mra)
    test = event(cast, mra, day=date(2024, 7, 20), kind="qualification")
    assert FIRST_TEST.on(mra).get().status == "met"
    events.cancel_event(test, cast.act("staff", reason="Another MRA's test."))
    assert FIRST_TEST.on(mra).get(status="open").due_at == deadline.due_at
    event(cast, mra, day=date(2024, 7, 22), kind="qualification")
    assert event(cast, mra).status == "recalled"


def test_the_test_before_the_term_sets_the_first_months_factor_and_is_no_event_of_a_case(cast, mra):
    saturday = date(2024, 7, 20)
    readings(cast, case.METER, 3000, WORKED_DAY, saturday)
    readings(cast, case.BASELINES, 3000, day=saturday)
    made = event(cast, mra, day=saturday, kind="qualification")
    august = mra_case(mra, AUGUST)
    assert august.tables["mra_results"].select("month", "event_factor").rows() == [(date(2024, 7, 1), Decimal("0.734"))]
    assert mra_case(mra, date(2024, 7, 1)).tables["events"].equals(empty(case.EVENTS))
    events.cancel_event(made, cast.act("staff", reason="Retest"))
    assert performance_factor(mra_case(mra, AUGUST), "ASH_RETAIL").value == 1


def test_a_test_before_the_term_without_meter_data_scores_zero_after_the_initial_run(cast, mra):
    event(cast, mra, day=date(2024, 7, 20), kind="qualification")

    def factors(run):
        return with_earlier_factors(empty(case.MRA_RESULTS), AUGUST, [mra], run).select("month", "event_factor").rows()

    assert (factors("initial"), factors("final")) == ([], [(date(2024, 7, 1), 0)])
    owed = {gap.missing: gap.owed_by for gap in gaps("final", DAY, DAY)}
    assert owed["The test before the term, on 2024-07-20, is not measured"] == "QALDER"


def test_correcting_an_events_day_moves_its_report_deadline(cast, mra):
    made = event(cast, mra)
    times = {"instructed_at": at("16:10", NEXT), "recalled_at": at("17:20", NEXT)}
    events.correct_times(made, cast.act("staff", reason="The wrong day was typed."), **times)
    assert events.EVENT_REPORT.on(made).get().due_at == at("23:59:59", date(2024, 10, 5))


def test_a_colocated_pair_gets_the_same_event_and_the_same_factor(cast, mra):
    engines = contracts.mra(cast, code="ENGINES", kind="other_generation", site="10443720000000025", ramp_minutes=10)
    save_changes(mra, {"colocated_with": engines}, cast.act("staff"), "Co-located")
    save_changes(engines, {"colocated_with": mra}, cast.act("staff"), "Co-located")
    made = events.record_event(cast.act("staff", at("14:58")), mra=engines)
    events.confirm_repeat_back(made, cast.act("staff", at("15:00")))
    events.recall_event(made.colocated_event, cast.act("staff", at("16:00")))
    readings(cast, case.BASELINES, 3000)
    readings(cast, case.METER, 1500)
    readings(cast, case.METER, 2500, site="10443720000000025")
    found = Event.objects.values_list("instructed_at", "recalled_at", "event_factor")
    assert list(found) == [(at("15:00"), at("16:00"), Decimal("0.8"))] * 2


def test_a_generation_resource_is_tested_for_capacity_and_marked_by_staff(cast, api):
    unit = contracts.mra(cast, code="PINE", kind="generation_resource")
    test = event(cast, unit, "14:00", "15:00", date(2024, 8, 5), "test")
    staff, figures = api("staff"), {"tested_mw": 8, "tested_adjustment_mw": 1}
    assert staff.post(f"/api/v1/events/{test.pk}/capacity/", figures).status_code == 400
    assert staff.post(f"/api/v1/events/{test.pk}/capacity/", figures | {"reason": "Heat"}).data["status"] == "measured"
    assert mra_case(unit, AUGUST).tables["mra_results"].select("tested_mw", "tested_adjustment_mw").rows() == [(8, 1)]

    plan(cast, "PINE")
    load_rows(cast, case.GENERATION, [row | {"mwh": mwh} for row, mwh in intervals(DAY, 2, resource="PINE")])
    made = event(cast, unit, "15:30", "18:00")
    assert [row["hour_ending"] for row in made.short_hours] == [17, 18]
    assert not Misconduct.objects.exists()
    record_status(
        cast.act("staff"), mra=unit, starts_at=at("16:00"), ends_at=at("18:00"), telemetry_available=True, followed=True
    )
    marked = {"mra": unit.pk, "starts_at": "2024-08-20T17:10", "ends_at": "2024-08-20T17:40", "followed": False}
    assert api("qse-alder").post("/api/v1/resource-statuses/", marked).status_code == 403
    assert staff.post("/api/v1/resource-statuses/", marked).data["hour_count"] == 1
    drain()
    hours = mra_case(unit, AUGUST).tables["mra_hours"].select("planned_mw", "telemetry_available", "followed")
    assert hours.rows()[15:18] == [(10, None, None), (10, True, True), (10, True, False)]
    assert Misconduct.objects.get().hours_ending == "18"
