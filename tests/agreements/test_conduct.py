"""Misconduct, breach, Default and Force Majeure. The term is August to October 2024."""

from datetime import date

import pytest

from agreements.cases import agreement_tables
from agreements.services import breaches, misconduct
from agreements.services.misconduct import propose_misconduct
from core.acts import Act
from core.deadlines import move_deadline
from core.jobs import drain
from protocols.calendar import day_end, day_of
from protocols.refusals import Refused
from tests import contracts

pytestmark = pytest.mark.usefixtures("quick_pdfs")


def aug(day):
    return date(2024, 8, day)


def propose(cast, agreement, day, hours):
    return propose_misconduct(cast.act("staff"), agreement, agreement.resources()[0], day, hours, "No output")


def uphold(cast, case):
    misconduct.find_unexcused(case, cast.act("staff"), decision="Known and not reported")
    return case


def notice(cast, agreement, day, kind="material", by="staff"):
    return breaches.give_notice_of_breach(agreement, cast.act(by, day), kind=kind, description="Late", occurred_on=day)


def due(breach):
    return day_of(breaches.cure_deadline(breach).due_at)


def sweep(cast, breach, day):
    breaches.default_uncured_breaches(Act(None, cast.act("staff", day).at))
    breach.refresh_from_db()
    return breach.status


def test_a_case_is_answered_decided_in_writing_and_only_then_charged(cast, api):
    contracts.rmr_agreement(cast)
    opened = {"resource": "BAYOU_5", "date": "2024-08-06", "hours_ending": "14-17", "evidence": "No output"}
    assert api("owner").post("/api/v1/misconduct/", opened).status_code == 403
    case = api("staff").post("/api/v1/misconduct/", opened).data
    url = case["url"]
    assert (case["status"], case["event_count"], case["hours_ending"]) == ("proposed", 1, "14, 15, 16, 17")
    assert api("qse-alder").get(url).status_code == 404
    assert api("owner").post(f"{url}respond/", {"response": "A tube leak"}).data["status"] == "answered"
    assert agreement_tables(aug(1), ["BAYOU_5"])["misconduct"].height == 0
    for user in ("owner", "auditor"):
        assert api(user).post(f"{url}excuse/", {"decision": "Fine"}).status_code == 403
    api("staff").post(f"{url}uphold/", {"decision": "The leak was known"})
    drain()
    letter = b"".join(api("qse-birch").get(f"{url}pdf/").streaming_content)
    assert all(words in letter for words in (b"unexcused", b"$10,000.00", b"A tube leak", b"The leak was known"))
    assert agreement_tables(aug(1), ["BAYOU_5"])["misconduct"]["date"].to_list() == [aug(6)]


def test_rmr_counts_blocks_and_an_mra_counts_hours(cast):
    unit, mra = contracts.rmr_agreement(cast), contracts.mra(cast).agreement
    assert propose(cast, unit, aug(6), [7, 8, 15, 16, 17]).events == 2
    first = propose(cast, mra, aug(6), [15, 16])
    again = propose(cast, mra, aug(6), [16, 17])
    assert (again.pk, again.events) == (first.pk, 3)
    with pytest.raises(Refused, match="not a day of the term"):
        propose(cast, unit, date(2024, 7, 31), [1])
    with pytest.raises(Refused, match="not under contract in hours ending 19"):
        misconduct.open_case(
            cast.act("staff"), resource=first.resource, date=aug(7), hours_ending=[18, 19], evidence="None"
        )
    with pytest.raises(Refused, match="only on the ground"):
        misconduct.excuse(again, cast.act("staff"), decision="Grid", ground="grid_failure")


def test_hours_found_later_do_not_count_a_decided_event_again(cast):
    agreement, act = contracts.rmr_agreement(cast), cast.act("staff")
    uphold(cast, propose(cast, agreement, aug(6), [14, 15]))
    assert uphold(cast, propose(cast, agreement, aug(6), [14, 15, 16])).events == 0
    uphold(cast, propose_misconduct(act, agreement, agreement.unit.resource, aug(6), [7, 14, 15], "Data"))
    assert (misconduct.unexcused_events(agreement), breaches.standing(agreement).count()) == (2, 0)


def test_only_staff_bring_back_the_hours_of_a_withdrawn_case(cast):
    agreement, act = contracts.rmr_agreement(cast), cast.act("staff", reason="Wrong data")
    case, seen = propose(cast, agreement, aug(6), [14]), {"date": aug(6), "hours_ending": [14], "evidence": "Logs"}
    with pytest.raises(Refused, match="already holds those hours"):
        misconduct.open_case(act, resource=case.resource, **seen)
    misconduct.withdraw_case(case, act)
    assert propose(cast, agreement, aug(6), [14]).status == "withdrawn"
    again = misconduct.open_case(act, resource=case.resource, **seen)
    assert (again.status, again.events) == ("proposed", 1)


def test_the_third_unexcused_event_is_a_default_and_staff_see_it_coming(cast, web):
    agreement = contracts.rmr_agreement(cast)
    first = uphold(cast, propose(cast, agreement, aug(5), [14, 15]))
    second, third = propose(cast, agreement, aug(6), [14]), propose(cast, agreement, aug(7), [14])
    assert "is in automatic Default" not in web("staff").get(f"/misconduct/{second.pk}/uphold/").text
    uphold(cast, second)
    assert not breaches.standing(agreement)
    assert "is in automatic Default" in web("staff").get(f"/misconduct/{third.pk}/uphold/").text
    uphold(cast, third)
    assert [each.kind for each in breaches.standing(agreement)] == ["misconduct"]
    page = f"/breaches/{breaches.standing(agreement).get().pk}/"
    assert ["terminate/?ground=default" in web(user).get(page).text for user in ("staff", "owner")] == [True, False]
    misconduct.reverse_finding(first, cast.act("staff"), decision="A line tripped", ground="grid_failure")
    assert not breaches.standing(agreement)


def test_an_uncured_breach_defaults_after_14_business_days(cast):
    breach = notice(cast, contracts.rmr_agreement(cast), aug(20))
    assert due(breach) == date(2024, 9, 10)  # Labor Day does not count.
    assert breaches.BEGIN.on(breach).get().due_at == day_end(aug(23))
    with pytest.raises(Refused, match="runs through 2024-09-10"):
        breaches.declare_default(breach, cast.act("staff", aug(21), "Now"))
    assert sweep(cast, breach, date(2024, 9, 10)) == "noticed"
    move_deadline(
        breaches.cure_deadline(breach), cast.act("staff", aug(22), "Parts"), due_at=day_end(date(2024, 9, 12))
    )
    assert sweep(cast, breach, date(2024, 9, 12)) == "noticed"
    assert sweep(cast, breach, date(2024, 9, 13)) == "default"


def test_a_longer_cure_needs_work_begun_in_three_business_days(cast):
    agreement = contracts.rmr_agreement(cast)
    prompt, slow = notice(cast, agreement, aug(20)), notice(cast, agreement, aug(20))
    breaches.begin_cure(prompt, cast.act("owner", aug(23)), cure_plan="Ordered")
    breaches.begin_cure(slow, cast.act("owner", aug(26)), cure_plan="Ordered")
    breaches.give_notice_of_longer_cure(prompt, cast.act("owner", aug(27)), delay_cause="Ten weeks for parts")
    with pytest.raises(Refused, match="began too late"):
        breaches.give_notice_of_longer_cure(slow, cast.act("owner", aug(27)), delay_cause="Ten weeks for parts")
    assert [sweep(cast, each, date(2024, 10, 1)) for each in (prompt, slow)] == ["extended", "default"]


def test_a_rejected_cure_leaves_the_period_as_it_was(cast):
    breach = notice(cast, contracts.rmr_agreement(cast), aug(20))
    breaches.report_cure(breach, cast.act("owner", aug(22)), cure_report="Done")
    breaches.reject_cure(breach, cast.act("staff", aug(28), "Not done"))
    assert (breach.status, due(breach)) == ("curing", date(2024, 9, 10))
    breaches.report_cure(breach, cast.act("owner", date(2024, 9, 9)), cure_report="Done now")
    assert sweep(cast, breach, date(2024, 9, 12)) == "reported"
    breaches.reject_cure(breach, cast.act("staff", date(2024, 9, 12), "Still not"))
    assert breach.status == "default"


def test_the_fourth_payment_breach_in_12_months_is_a_default_though_each_was_cured(cast):
    agreement = contracts.rmr_agreement(cast, stop=date(2025, 9, 30))
    for day in (aug(2), aug(30), date(2024, 10, 11)):
        breach = notice(cast, agreement, day, "payment")
        breaches.record_as_cured(breach, cast.act("staff", day, "Paid"))
    assert due(breach) == date(2024, 10, 15)  # Banks are shut on Columbus Day.
    assert notice(cast, agreement, date(2025, 8, 1)).status == "noticed"
    assert notice(cast, agreement, date(2025, 8, 2), "qse_affiliation").status == "noticed"
    assert notice(cast, agreement, date(2025, 8, 4), "payment").status == "default"


def test_the_fourth_breach_is_a_default_though_it_happened_first(cast):
    agreement = contracts.rmr_agreement(cast)
    found = [notice(cast, agreement, aug(day)) for day in (12, 13, 14)]
    act = cast.act("staff", aug(15))
    found.append(breaches.give_notice_of_breach(agreement, act, description="Found late", occurred_on=aug(2)))
    assert [breaches.recent_breaches(each) for each in found] == [1, 2, 3, 4]
    assert found[-1].status == "default"


def test_a_mailed_notice_is_delivered_after_three_days_and_its_letter_outlives_the_default(cast, api, mailoutbox):
    agreement, given = contracts.rmr_agreement(cast), {"description": "Late", "occurred_on": aug(1)}
    with pytest.raises(Refused, match="counts as delivered on 2024-08-08"):
        breaches.give_notice_of_breach(agreement, cast.act("staff", aug(5)), delivered_on=aug(9), **given)
    breach = breaches.give_notice_of_breach(agreement, cast.act("staff", aug(5)), delivered_on=aug(8), **given)
    drain()
    assert "by 2024-08-13 23:59 CPT. Cure the breach by 2024-08-28 23:59 CPT." in mailoutbox[-1].body
    assert sweep(cast, breach, aug(29)) == "default"
    drain()
    for paper, words in (("breach-notice", b"2024-08-28"), ("default-notice", b"not cured within")):
        assert words in b"".join(api("owner").get(f"/api/v1/breaches/{breach.pk}/pdf/?paper={paper}").streaming_content)


def test_bankruptcy_and_abandonment_are_automatic_and_a_petition_has_90_days(cast):
    agreement = contracts.rmr_agreement(cast)
    assert {notice(cast, agreement, aug(2), kind).status for kind in ("bankruptcy", "abandonment")} == {"default"}
    assert due(notice(cast, agreement, aug(2), "involuntary_bankruptcy")) == date(2024, 10, 31)


def test_an_mra_breaches_by_serving_elsewhere_only_in_contracted_hours(cast):
    agreement = contracts.mra(cast).agreement
    with pytest.raises(Refused, match="no Contracted Hours"):
        notice(cast, agreement, aug(3), "other_service")
    with pytest.raises(Refused, match="no such breach"):
        notice(cast, agreement, aug(5), "payment")
    found = [notice(cast, agreement, aug(5), "other_service") for _ in range(4)]
    assert {(each.status, due(each)) for each in found} == {("noticed", aug(23))}
    with pytest.raises(Refused, match="only for ERCOT staff or the party that signs an RMR agreement"):
        notice(cast, agreement, aug(5), by="qse-alder")


def test_each_side_takes_only_its_own_steps_when_ercot_is_in_breach(cast, api):
    url = f"/api/v1/rmr-agreements/{contracts.rmr_agreement(cast).pk}/breach/"
    given = {"occurred_on": "2024-08-05", "description": "No test report"}
    assert api("qse-birch").post(url, given).status_code == 403
    url = api("owner").post(url, given).data["url"]
    assert api("owner").post(f"{url}report/", {"cure_report": "Sent"}).status_code == 403
    assert api("staff").post(f"{url}report/", {"cure_report": "Sent"}).data["status"] == "reported"
    assert api("staff").post(f"{url}accept/").status_code == 403
    assert api("owner").post(f"{url}accept/").data["status"] == "cured"


def test_force_majeure_claimed_in_14_days_excuses_a_default_but_no_charge(cast):
    agreement = contracts.rmr_agreement(cast)
    uphold(cast, propose(cast, agreement, aug(6), [1, 3, 5]))
    storm = {"began_on": aug(5), "aware_on": aug(5), "particulars": "Hurricane", "obligations": "All"}
    timely, late = (breaches.claim_force_majeure(agreement, cast.act("owner", aug(n)), **storm) for n in (19, 20))
    assert (timely.status, late.status) == ("claimed", "waived")
    default = breaches.standing(agreement).get()
    with pytest.raises(Refused, match="accepted claim"):
        breaches.excuse_breach(default, cast.act("staff"), force_majeure=timely)
    breaches.accept_claim(timely, cast.act("staff"))
    breaches.excuse_breach(default, cast.act("staff"), force_majeure=timely)
    assert not breaches.standing(agreement)
    assert agreement_tables(aug(1), ["BAYOU_5"])["misconduct"].height == 1
