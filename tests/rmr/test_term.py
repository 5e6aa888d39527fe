"""Capacity Tests, Planned Outages, rolling availability and misconduct candidates of a 400 MW unit at 90%."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from agreements.models.misconduct import Misconduct
from agreements.services import breaches
from agreements.services.misconduct import withdraw_case
from agreements.services.terminations import terminate
from agreements.services.terms import end_agreement
from core.jobs import drain
from protocols.calendar import DAY, HOUR, Hour, day_end, day_of, day_start, hours
from protocols.refusals import Refused
from protocols.settlement import case
from rmr.cases import rmr_tables
from rmr.services import availability, capacity_tests, outages
from rmr.services.cop_revisions import REVISION, record_availability_change
from rmr.services.misconduct import find_candidates
from tests import contracts
from tests.agreements.signing import sign
from tests.agreements.test_signing import draft

AUGUST, DAY_6 = date(2024, 8, 1), date(2024, 8, 6)
pytestmark = pytest.mark.usefixtures("quick_pdfs")


def load_cop(cast, first, last, **columns):
    columns = {"available": lambda hour: True} | columns
    rows = [
        hour._asdict() | {"unit": "BAYOU_5", "hsl_mw": 400} | {name: value(hour) for name, value in columns.items()}
        for hour in hours(first, last)
    ]
    contracts.load_rows(cast, case.RMR_HOURS, rows)
    drain()


def load_output(cast, mwh):
    rows = [
        hour._asdict() | {"resource": "BAYOU_5", "interval": n, "mwh": each}
        for hour, each in mwh.items()
        for n in (1, 2, 3, 4)
    ]
    contracts.load_rows(cast, case.GENERATION, rows)
    drain()


def require(cast, unit, day, notice=2 * HOUR, **values):
    act = cast.act("staff", day)
    values = {"on_line_at": act.at - HOUR} | values
    return capacity_tests.arrange_test(act, agreement=unit.agreement, started_at=act.at + notice, **values)


def test_ercot_requires_at_most_four_tests_each_on_two_hours_notice(cast):
    unit = contracts.rmr_agreement(cast).unit
    with pytest.raises(Refused, match="12:00 CPT or later"):
        require(cast, unit, AUGUST, timedelta(minutes=119))
    with pytest.raises(Refused, match="must be on-line"):
        require(cast, unit, AUGUST, on_line_at=None)
    require(cast, unit, AUGUST, HOUR, short_notice=True)
    tests = [require(cast, unit, AUGUST + n * DAY) for n in (1, 2, 3)]
    with pytest.raises(Refused, match="already required 4"):
        require(cast, unit, DAY_6)
    own = {"agreement": unit.agreement, "started_at": day_start(DAY_6 + DAY)}
    assert capacity_tests.arrange_test(cast.act("owner", DAY_6), **own).status == "requested"
    with pytest.raises(Refused, match="only for the Resource Entity or QSE"):
        capacity_tests.arrange_test(cast.act("qse-alder", DAY_6), **own)
    capacity_tests.cancel_test(tests[0], cast.act("staff", AUGUST, "Storm"))
    assert require(cast, unit, DAY_6).status == "scheduled"


def test_only_a_reported_test_is_settled_and_its_report_is_due_in_24_hours(cast, api):
    test = require(cast, contracts.rmr_agreement(cast).unit, DAY_6)
    deadline, url = capacity_tests.REPORT.on(test), f"/api/v1/capacity-tests/{test.pk}/"
    assert deadline.get().due_at == Hour(DAY_6 + DAY, 14).start
    assert rmr_tables(AUGUST)["rmr_tests"].height == 0
    with pytest.raises(Refused, match="runs until"):
        capacity_tests.report_test(test, cast.act("staff", test.started_at), tested_mw=Decimal(400))
    load_output(cast, {Hour(DAY_6, 13): 95})
    assert api("owner").post(f"{url}report/", {"tested_mw": 400}).status_code == 403
    assert api("staff").post(f"{url}report/").data["tested_mw"] == "380"
    drain()
    report = b"".join(api("owner").get(f"{url}pdf/").streaming_content)
    assert b'"Incentive kept (%)", {"number": "90.00"}' in report  # 5% short costs 10%.
    assert (rmr_tables(AUGUST)["rmr_tests"]["tested_mw"].to_list(), deadline.get().status) == ([380], "met")


def test_outages_are_proposed_before_the_term_and_answered_in_30_days(cast):
    july = date(2024, 7, 1)
    agreement = sign(cast, draft(cast), when=july)
    schedule, owner, staff = outages.SCHEDULE.on(agreement), cast.act("owner", july), cast.act("staff", july)
    assert schedule.get().due_at == day_end(date(2024, 7, 31))
    times = {"starts_at": day_start(DAY_6), "ends_at": day_start(DAY_6 + 3 * DAY), "work": "Boiler"}
    outage = outages.submit_outage(owner, agreement=agreement, **times)
    assert (schedule.get().status, outages.ANSWER.on(outage).get().due_at) == ("met", day_end(date(2024, 7, 31)))
    with pytest.raises(Refused, match="overlaps"):
        outages.submit_outage(owner, agreement=agreement, **times)
    with pytest.raises(Refused, match="another time"):
        outages.reject_outage(outage, staff, reliability_need="Peak load")
    outages.approve_outage(outage, staff)
    outages.change_outage(outage, owner, **times, estimated_cost=Decimal(5))
    assert outage.status == "approved"
    outages.change_outage(outage, owner, **times | {"ends_at": day_start(DAY_6 + 9 * DAY)})
    assert (outage.status, outages.ANSWER.on(outage).filter(status="open").count()) == ("submitted", 1)


def test_availability_at_half_the_target_is_an_automatic_default(cast, web):
    """45% of 4,380 hours is left after 2,409 hours out, which from June 1 is HE9 of September 9."""
    june = date(2024, 6, 1)
    agreement = contracts.rmr_agreement(cast, june)
    load_cop(cast, june, date(2024, 9, 8), available=lambda hour: False)
    assert not breaches.standing(agreement)
    assert agreement.unit.availability.last().days["2024-09-08"] == "45.205"  # 1,980 of 4,380
    load_cop(cast, date(2024, 9, 9), date(2024, 9, 9), available=lambda hour: False)
    default = breaches.standing(agreement).get()
    assert "45.000% in 2024-09-09 HE9" in default.description
    assert "Missed, which reduces" in web("owner").get(f"/rmr-agreements/{agreement.pk}/").text
    assert "Rolling availability" not in web().get(f"/rmr-agreements/{agreement.pk}/").text
    breaches.waive_default(default, cast.act("staff", reason="Repaired"))
    load_cop(cast, date(2024, 9, 9), date(2024, 9, 9), available=lambda hour: False)
    assert not breaches.standing(agreement)


def test_missing_cops_lower_availability_but_raise_no_default(cast):
    agreement, day = contracts.rmr_agreement(cast, date(2024, 6, 1)), date(2024, 9, 30)
    load_cop(cast, day, day)
    month = agreement.unit.availability.last()
    assert (month.days["2024-09-30"], month.missing_hours) == ("33.699", 29 * 24)  # 121 days are missing.
    assert not breaches.standing(agreement)


def test_the_next_cop_is_due_at_six_on_the_day_before(cast):
    agreement, ahead = contracts.rmr_agreement(cast, cast.month(0), cast.month(2) - DAY), cast.today + 3 * DAY
    load_cop(cast, cast.today, ahead)
    load_cop(cast, ahead + DAY, ahead + DAY)
    assert list(availability.COP.on(agreement).values_list("status", "due_at")) == [
        ("met", Hour(ahead, 7).start),
        ("open", Hour(ahead + DAY, 7).start),
    ]


def test_candidates_are_ruc_hours_shown_available_without_output(cast):
    contracts.rmr_agreement(cast)
    ran, out, unmetered = DAY_6 - DAY, DAY_6 + DAY, DAY_6 + 3 * DAY
    load_cop(
        cast,
        ran,
        unmetered,
        available=lambda hour: hour.date != out,
        instructed=lambda hour: hour.hour_ending in (7, 8, 15, 16, 17) and hour.date != out + DAY,
    )
    assert not Misconduct.objects.exists()
    output = {Hour(ran, n): 90 for n in (7, 8, 15, 16, 17)} | {Hour(DAY_6, 16): 5, Hour(DAY_6, 17): -1}
    for _ in range(2):
        load_output(cast, output | {Hour(out + DAY, 1): 0})
    assert [(each.date, each.hours_ending, each.events, each.status) for each in Misconduct.objects.all()] == [
        (DAY_6, "7, 8, 15, 17", 2, "proposed")
    ]


def test_a_withdrawn_block_is_not_counted_in_a_later_case(cast):
    contracts.rmr_agreement(cast)
    load_cop(cast, DAY_6, DAY_6, instructed=lambda hour: hour.hour_ending in (7, 15))
    load_output(cast, {Hour(DAY_6, 7): 0, Hour(DAY_6, 15): 90})
    withdraw_case(Misconduct.objects.get(), cast.act("staff", reason="The commitment was cancelled"))
    load_output(cast, {Hour(DAY_6, 7): 0, Hour(DAY_6, 15): 0})
    later = Misconduct.objects.get(status="proposed")
    assert (later.hours_ending, later.events) == ("15", 1)


def test_no_case_is_proposed_for_a_synchronous_condenser(cast):
    unit = contracts.rmr_agreement(cast).unit
    load_cop(cast, DAY_6, DAY_6, instructed=lambda hour: hour.hour_ending == 15)
    load_output(cast, {Hour(DAY_6, 15): 0})
    assert len(find_candidates(unit, DAY_6, DAY_6)) == 1
    unit.synchronous_condenser = True
    assert find_candidates(unit, DAY_6, DAY_6) == []


def test_a_revised_cop_is_due_60_minutes_after_a_change_in_availability(cast, api):
    agreement = contracts.rmr_agreement(cast, cast.month(-1), cast.month(2) - DAY)
    url, today = f"/api/v1/rmr-agreements/{agreement.pk}/availability-change/", day_of(timezone.now())
    load_cop(cast, today, today)
    tripped = timezone.now()
    change = {"changed_at": tripped.isoformat(), "reason": "A tube leak"}
    assert api("qse-alder").post(url, change).status_code == 403
    assert "has passed" in api("owner").post(url, change | {"changed_at": (tripped + HOUR).isoformat()}).data["detail"]
    assert api("qse-birch").post(url, change).status_code == 200
    load_cop(cast, today + DAY, today + DAY)
    assert list(REVISION.on(agreement).values_list("status", "due_at")) == [("open", tripped + HOUR)]
    load_cop(cast, today, today, available=lambda hour: False)
    assert REVISION.on(agreement).get().status == "met"


def test_a_revised_cop_for_the_last_day_counts_once_the_term_has_ended(cast):
    agreement = contracts.rmr_agreement(cast)
    last, tripped = agreement.stop_date, day_end(agreement.stop_date) - HOUR / 4
    record_availability_change(agreement, cast.act("owner", last + DAY, "A trip"), changed_at=tripped)
    end_agreement(agreement, cast.act("staff", last + DAY).by_system)
    load_cop(cast, last, last)
    assert REVISION.on(agreement).get().status == "met"


def test_a_test_that_the_term_no_longer_reaches_is_cancelled(cast):
    agreement, act = contracts.rmr_agreement(cast, stop=date(2025, 1, 31)), cast.act("staff", AUGUST)
    late = {"started_at": day_start(date(2025, 1, 15)), "on_line_at": act.at}
    test = capacity_tests.arrange_test(act, agreement=agreement, **late)
    terminate(agreement, act, ground="notice", explanation="The line is built")
    test.refresh_from_db()
    assert (test.status, capacity_tests.REPORT.on(test).get().status) == ("cancelled", "lapsed")
