from datetime import date, time
from decimal import Decimal

import pytest

from core.acts import Act
from core.jobs import drain
from market.data import uploaded
from market.services.uploads import withdraw_upload
from mra.models.baselines import EventBaseline, chosen_method
from mra.services import baselines
from mra.services.agreements import replace_sites
from mra.services.backtests import choose_method, start_backtest
from mra.services.baseline_corrections import check_unannounced
from mra.services.baselines import discard_baselines, load_baselines, request_baselines
from mra.services.events import cancel_event, correct_times
from mra.services.outages import approve_outage, request_outage, withdraw_outage
from protocols.refusals import Refused
from protocols.settlement import case
from tests import contracts
from tests.mra.metered import load_intervals, recalled
from tests.mra.operations import at
from tests.mra.operations import event as recorded

DAY, EARLIER = date(2024, 8, 20), [date(2024, 8, 14), date(2024, 8, 15)]


def load(hour):
    """12 MW from 14:00 and 8 MW before, but 3 MW from 15:00 to 17:00 on the days of events."""
    if hour.date in (DAY, *EARLIER) and hour.hour_ending in (16, 17):
        return 750
    return 3000 if hour.hour_ending > 14 else 2000


@pytest.fixture
def mra(cast):
    made = contracts.mra(cast)
    load_intervals(cast, load, date(2024, 7, 29), DAY)
    return made


@pytest.fixture
def event(cast, mra):
    for day in EARLIER:
        recalled(cast, mra, day)
    return recalled(cast, mra)


def counting():
    return set(uploaded(case.BASELINES, DAY, DAY).frame()["kwh"])


def computed(cast, event, method="middle-8-of-10", reason=""):
    record = request_baselines(event, cast.act("staff", reason=reason), method=method)
    drain()
    record.refresh_from_db()
    return record


def test_staff_compute_baselines_that_measure_the_event_and_only_its_qse_sees_them(event, api, web):
    step = f"/api/v1/events/{event.pk}/baselines/"
    for outsider in ("qse-alder", "auditor"):
        assert api(outsider).post(step, {"method": "middle-8-of-10"}).status_code == 403
    assert api("staff").post(step, {}).status_code == 400
    assert api("staff").post(step, {"method": "middle-8-of-10"}).status_code == 201
    drain()
    event.refresh_from_db()
    assert (counting(), event.event_factor) == ({3000}, Decimal("0.9"))
    record = EventBaseline.objects.get()
    assert record.summary["excluded"] == ["2024-08-14", "2024-08-15"]
    assert "Event-day adjustment" in web("qse-alder").get(f"/events/{event.pk}/").text
    for below in ("", "sites.csv", "baselines.csv"):
        address = f"/event-baselines/{record.pk}/{below}"
        assert contracts.SITE.encode() in web("qse-alder").get(address).getvalue()
        assert web("qse-birch").get(address).status_code == 404


def test_uploaded_baselines_are_replaced_only_with_a_reason(cast, event, api):
    load_intervals(
        cast, lambda hour: 3100 if hour.hour_ending in (15, 16, 17) else None, DAY, DAY, table=case.BASELINES
    )
    record = computed(cast, event)
    assert (record.status, counting()) == ("held", {3100})
    step = f"/api/v1/event-baselines/{record.pk}/load/"
    assert api("staff").post(step, {}).status_code == 400
    assert api("staff").post(step, {"reason": "The upload used a holiday."}).status_code == 200
    assert counting() == {3100, 3000}
    assert set(uploaded(case.BASELINES, DAY, DAY).frame().filter(hour_ending=16)["kwh"]) == {3000}


def test_a_test_earlier_in_the_day_does_not_lower_the_adjustment(cast, mra, event):
    load_intervals(cast, lambda hour: 100 if hour.hour_ending == 13 else None, DAY, DAY)
    recalled(cast, mra, DAY, time(12), time(13), "test")
    computed(cast, event)
    assert counting() == {3000}


def test_baselines_follow_corrected_and_withdrawn_meter_data(cast, event):
    computed(cast, event)
    load_intervals(cast, load, date(2024, 8, 19), DAY)
    assert EventBaseline.objects.count() == 1
    # The hours before the event read a tenth more, and so does the adjustment.
    correction = warmer_morning(cast)
    event.refresh_from_db()
    assert (counting(), event.event_factor) == ({3300}, 1)
    withdraw_upload(correction, cast.act("staff", reason="Another site's file."))
    for _ in range(2):
        check_unannounced(cast.act("staff").by_system)
        drain()
    assert (counting(), EventBaseline.objects.count()) == ({3000}, 3)


def test_the_days_of_an_approved_outage_are_no_like_days(cast, mra, event):
    first, last = date(2024, 8, 16), date(2024, 8, 19)
    load_intervals(cast, lambda hour: 10 if hour.hour_ending > 14 else None, first, last)
    period = {"starts_at": at("14:00", first), "ends_at": at("00:00", DAY), "description": "Repairs"}
    approve_outage(request_outage(cast.act("qse-alder", date(2024, 8, 1)), mra=mra, **period), cast.act("staff"))
    assert computed(cast, event).summary["excluded"] == [f"2024-08-{day}" for day in range(14, 20)]
    assert counting() == {3000}


def test_too_little_history_names_the_site_and_loads_nothing(cast, event):
    record = computed(cast, event, "nearest-20")
    assert (record.status, counting()) == ("failed", set())
    assert record.problems[0]["message"].startswith(f"{contracts.SITE} has no baseline. It needs 20 weekdays")


def test_a_backtest_ranks_on_days_without_events_and_the_choice_governs_events(cast, mra, event, web):
    ranked = start_backtest(cast.act("staff"), mra=mra, last_day=DAY)
    drain()
    ranked.refresh_from_db()
    assert not {str(day) for day in (DAY, *EARLIER)} & set(ranked.days)
    scores = {each["method"]: (each["error_pct"], each["bias_pct"]) for each in ranked.scores}
    assert (scores["middle-8-of-10"], scores["meter-before"]) == (("0.00", "0.00"), ("33.33", "-33.33"))
    for method, cause in (("meter-before", "ranks first"), ("nearest-20", "too little history")):
        with pytest.raises(Refused, match=cause):
            choose_method(ranked, cast.act("staff"), method=method)
    choose_method(ranked, cast.act("staff"), method="middle-8-of-10")
    drain(documents=False)
    assert (event.baselines.get().method, counting()) == ("middle-8-of-10", {3000})
    assert "Chosen" in web("qse-alder").get(f"/backtests/{ranked.pk}/").text
    assert web("qse-birch").get(f"/backtests/{ranked.pk}/").status_code == 404
    with pytest.raises(Refused, match="Say why"):
        computed(cast, event, "regression")
    assert computed(cast, event, "").method == "middle-8-of-10"
    assert computed(cast, event, "regression", "A hot day.").status == "loaded"

    later = start_backtest(cast.act("staff"), mra=mra, last_day=DAY)
    drain()
    choose_method(later, cast.act("staff", reason="New sites."), method="regression")
    ranked.refresh_from_db()
    assert (ranked.status, chosen_method(mra)) == ("superseded", "regression")


def test_a_backtest_needs_demand_response_and_meter_data(cast):
    with pytest.raises(Refused, match="not Demand Response"):
        start_backtest(cast.act("staff"), mra=contracts.mra(cast, code="PINE", kind="generation_resource"))
    empty = start_backtest(cast.act("staff"), mra=contracts.mra(cast), last_day=DAY)
    drain()
    empty.refresh_from_db()
    assert empty.status == "failed"
    assert "too little meter data" in empty.problems[0]["message"]


def low_afternoons(cast):
    """Of the ten like days, two then have 1,000 kWh. One is dropped, so the mean is (7 x 3,000 + 1,000) / 8."""
    first = date(2024, 8, 16)
    load_intervals(cast, lambda hour: 1000 if hour.hour_ending > 14 else None, first, date(2024, 8, 19))
    return {"starts_at": at("14:00", first), "ends_at": at("00:00", DAY), "description": "Repairs"}


def test_baselines_follow_an_outage_that_is_approved_or_withdrawn_later(cast, mra, event):
    outage = request_outage(cast.act("qse-alder", date(2024, 8, 1)), mra=mra, **low_afternoons(cast))
    computed(cast, event)
    assert 2750 in counting()
    approve_outage(outage, cast.act("staff"))
    drain(documents=False)
    assert counting() == {3000}
    withdraw_outage(outage, cast.act("staff", reason="It never took place."))
    drain(documents=False)
    assert 2750 in counting()


def warmer_morning(cast, kwh=2200):
    """The adjustment becomes `kwh` over the usual 2,000."""
    return load_intervals(cast, lambda hour: kwh if hour.hour_ending <= 14 else None, DAY, DAY)


def test_a_forced_outage_that_a_qse_reports_afterwards_counts_only_once_staff_accept_it(cast, mra, event):
    def stands():
        return event.baselines.first().status, counting()

    period = low_afternoons(cast)
    computed(cast, event)
    request_outage(cast.act("qse-alder"), mra=mra, forced=True, **period)
    drain(documents=False)
    assert stands() == ("held", {2750})
    warmer_morning(cast)
    assert stands() == ("held", {2750})
    discard_baselines(event.baselines.first(), cast.act("staff"))
    warmer_morning(cast, 2400)
    assert stands() == ("held", {2750})
    load_baselines(event.baselines.first(), cast.act("staff", reason="The TDSP confirms it."))
    warmer_morning(cast)
    assert stands() == ("loaded", {3300})


def test_a_forced_outage_reported_between_the_event_and_its_first_baselines_is_held_too(cast, mra, event):
    request_outage(cast.act("qse-alder"), mra=mra, forced=True, **low_afternoons(cast))
    ranked = start_backtest(cast.act("staff"), mra=mra, last_day=DAY)
    drain(documents=False)
    choose_method(ranked, cast.act("staff", reason="As offered."), method="middle-8-of-10")
    drain(documents=False)
    assert (event.baselines.get().status, counting()) == ("held", set())
    withdraw_outage(mra.outages.get(), cast.act("staff", reason="The TDSP knows of none."))
    drain(documents=False)
    load_baselines(event.baselines.first(), cast.act("staff", reason="Without the Outage."))
    assert counting() == {2750}


def test_a_check_that_was_already_queued_does_not_carry_a_forced_outage_past_staff(cast, mra, event):
    period = low_afternoons(cast)
    computed(cast, event)
    correct_times(event, cast.act("staff", reason="Recording"), instructed_at=at("14:31"), recalled_at=at("17:00"))
    request_outage(cast.act("qse-alder"), mra=mra, forced=True, **period)
    drain(documents=False)
    assert (event.baselines.first().status, counting()) == ("held", {2750})


def test_an_event_recorded_in_place_of_a_cancelled_one_is_not_measured_on_its_baselines(cast, mra, event):
    warmer_morning(cast)
    computed(cast, event)
    assert counting() == {3300}
    cancel_event(event, cast.act("staff", reason="The wrong time."))
    assert counting() == set()
    again = recorded(cast, mra, "15:00", "17:00")
    assert again.status == "recalled"
    request_baselines(again, cast.act("staff"), method="middle-8-of-10")
    cancel_event(again, cast.act("staff", reason="Wrong again."))
    drain(documents=False)
    assert (again.baselines.get().status, counting()) == ("discarded", set())


def test_a_correction_that_arrives_during_the_first_computation_is_not_lost(cast, event, monkeypatch):
    def overtaken(record, attempt):
        monkeypatch.undo()
        result = baselines.computed(record, attempt)
        rows = [
            {"site": contracts.SITE, "date": DAY, "hour_ending": hour, "interval": n, "kwh": 2200}
            for hour in (12, 13, 14)
            for n in (1, 2, 3, 4)
        ]
        contracts.load_rows(cast, case.METER, rows)
        return result

    monkeypatch.setattr(baselines, "computed", overtaken)
    computed(cast, event)
    assert counting() == {3300}


def test_the_nearest_days_come_to_include_those_after_the_event(cast, event):
    load_intervals(cast, load, date(2024, 7, 15), date(2024, 7, 28))
    computed(cast, event, "nearest-20")
    assert counting() == {3000}
    load_intervals(cast, lambda hour: 5000 if hour.hour_ending > 14 else 2000, date(2024, 8, 21), date(2024, 8, 21))
    assert counting() == {(19 * 3000 + 5000) / 20}


def test_staff_are_told_once_when_baselines_can_no_longer_be_computed(cast, mra, event, mailoutbox):
    computed(cast, event)
    for day in (12, 13, 16, 19):
        recalled(cast, mra, date(2024, 8, day))
    recorded(cast, mra, day=date(2024, 8, 9))
    warmer_morning(cast)
    drain()
    assert list(event.baselines.values_list("status", flat=True)) == ["failed", "loaded"]
    assert any("could not be computed again" in mail.subject for mail in mailoutbox)


def test_baselines_follow_corrected_times_and_a_new_site_list(cast, mra, event):
    computed(cast, event)
    correct_times(event, cast.act("staff", reason="Recording"), instructed_at=at("14:30"), recalled_at=at("18:00"))
    drain(documents=False)
    event.refresh_from_db()
    assert (event.status, event.event_factor) == ("measured", Decimal("0.6"))
    other = "10443720000000025"
    load_intervals(cast, load, date(2024, 7, 29), DAY, [other])
    site = {"site": other, "capacity_mw": 10, "shift_factor": Decimal("-0.2")}
    replace_sites(mra, cast.act("staff", reason="The wrong ID."), sites=[site])
    check_unannounced(Act(None, at("12:00", date(2024, 9, 1))))
    drain(documents=False)
    assert other in uploaded(case.BASELINES, DAY, DAY).frame()["site"]
