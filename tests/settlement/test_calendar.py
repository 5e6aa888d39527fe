from datetime import date

from core.audit import save
from core.jobs import drain
from core.models.deadlines import Deadline
from mra.models.events import Event
from protocols.calendar import day_of
from protocols.settlement.case import METER
from settlement.models.runs import Run
from settlement.services.calendar import prepare_due_runs
from settlement.services.readiness import gaps
from settlement.services.runs import discard_run
from tests import contracts
from tests.settlement.desk import DAY, calculated, publish, published, system, table


def tick(day):
    prepare_due_runs(system(day))
    drain()
    return list(Run.objects.order_by("pk").values_list("run", "first_day__day", "last_day__day", "status"))


def test_beat_prepares_each_day_once_on_the_business_day_before_it_is_due(cast):
    contracts.rmr_agreement(cast)
    contracts.flat_load(cast)
    assert tick(date(2024, 8, 2)) == []
    assert tick(date(2024, 8, 5)) == tick(date(2024, 8, 5)) == [("initial", 1, 1, "calculated")]
    deadline = Deadline.objects.get(rule="statements-due")
    publish(cast, Run.objects.get(), date(2024, 8, 6))
    deadline.refresh_from_db()
    assert (day_of(deadline.due_at), deadline.status) == (date(2024, 8, 6), "met")
    # On Friday the 9th, Monday's statements are prepared: those of the 5th to the 7th, and any that were missed.
    assert tick(date(2024, 8, 9))[1:] == [("initial", 2, 7, "calculated")]
    discard_run(Run.objects.first(), cast.act("staff", reason="Wrong load"))
    assert len(tick(date(2024, 8, 9))) == 2
    assert tick(date(2026, 1, 5))[2:] == []


def test_a_run_that_staff_started_gets_the_deadline_and_no_twin(cast):
    contracts.rmr_agreement(cast)
    contracts.flat_load(cast)
    calculated(cast, first=date(2024, 8, 1), last=date(2024, 8, 3))
    assert tick(date(2024, 8, 5)) == tick(date(2024, 8, 6)) == [("initial", 1, 3, "calculated")]
    assert day_of(Deadline.objects.get(rule="statements-due").due_at) == date(2024, 8, 6)


def test_an_event_that_is_not_recalled_is_pointed_out(cast):
    save(Event(mra=contracts.mra(cast), day=DAY, issued_at=system(DAY).at), cast.act("staff"), "Instructed")
    contracts.flat_load(cast)
    assert "The event of 2024-08-20 is not recalled" in [gap.missing for gap in gaps("initial", DAY, DAY)]
    assert calculated(cast).warnings[-1]["message"] == "The event of 2024-08-20 is not recalled, so it is left out."


def test_a_failed_run_is_tried_again_and_failures_do_not_pile_up(cast):
    contracts.rmr_agreement(cast)
    assert tick(date(2024, 8, 5)) == [("initial", 1, 1, "failed")]
    version = Run.objects.get().version
    assert (tick(date(2024, 8, 7)), Run.objects.get().version) == ([("initial", 1, 1, "failed")], version)
    contracts.flat_load(cast)
    tick(date(2024, 8, 7))
    assert tick(date(2024, 8, 7)) == [("initial", 1, 1, "calculated"), ("initial", 2, 3, "calculated")]


def test_missing_load_is_one_problem_for_each_gap_with_a_way_to_supply_it(cast, web):
    contracts.rmr_agreement(cast)
    contracts.flat_load(cast, date(2024, 8, 2), date(2024, 8, 2))
    tick(date(2024, 8, 9))
    run, staff = Run.objects.get(), web("staff")
    assert [each["message"].split(" zero ")[1][:43] for each in run.problems] == [
        "from 2024-08-01 HE1 through 2024-08-01 HE24",
        "from 2024-08-03 HE1 through 2024-08-07 HE24",
    ]
    readiness = staff.get(f"/readiness/?run=initial&first_day={DAY}&last_day={DAY}").text
    assert all("/uploads/new/?table=load" in page for page in (readiness, staff.get(f"/runs/{run.pk}/").text))
    assert "Start the run" not in readiness and f"/runs/{run.pk}/retry/" in staff.get("/").text


def test_the_calendar_gives_each_days_three_dates(cast, api):
    contracts.rmr_agreement(cast)
    contracts.flat_load(cast)
    published(cast)
    rows = table(
        api("qse-alder").get("/api/v1/settlement-calendar/", {"month": "2024-08"}).data["blocks"], "Operating Day"
    )
    assert rows[19] == ["2024-08-20", "2024-08-26", "Published", "2024-10-14", "Overdue", "2025-02-17", "Overdue"]


def test_readiness_says_what_is_missing_and_who_owes_it(cast, api):
    contracts.rmr_agreement(cast)
    contracts.mra(cast)
    contracts.flat_load(cast, DAY, DAY)

    def missing(user):
        days = {"run": "final", "first_day": DAY, "last_day": "2024-08-21"}
        return {row[0]: row[2:4] for row in table(api(user).get("/api/v1/readiness/", days).data["blocks"], "Input")}

    for day in (date(2024, 8, 19), DAY):
        contracts.load_rows(
            cast, METER, [{"site": contracts.SITE, "date": day, "hour_ending": 1, "interval": 1, "kwh": 1}]
        )
    found = missing("staff")
    assert found["Load"] == ["24 hours: August 21, 2024", "ERCOT"]
    assert found["Current Operating Plans (COPs)"] == ["48 hours: August 20–21, 2024", "Birch Power Marketing"]
    assert found["Actual costs"][1] == "Bayou Bend Generation"
    assert missing("qse-alder") == {
        "MRA Availability Plans": ["8 hours: August 20–21, 2024", "Alder Energy Services"],
        "Meter data": ["No reading from 1 site: August 21, 2024", "Alder Energy Services"],
    }
