"""Extension, termination, amendment and assignment, and how settlement follows them."""

from datetime import date
from decimal import Decimal

import pytest

from agreements.models.agreements import Agreement
from agreements.services import amendments, assignments, breaches, hooks, terminations, terms
from agreements.services.agreements import confirm_agreement
from agreements.services.capital import add_capital_item, update_capital_item
from core.acts import Act
from core.jobs import drain
from core.services.people import add_participant
from market.models.notices import Notice
from market.models.resources import Site
from market.services.resources import add_resource
from mra.cases import contracted
from mra.services.agreements import add_mra, enter_mra_agreement
from protocols.calendar import DAY, add_months, day_end, day_start, months
from protocols.refusals import Refused
from rmr.cases import rmr_tables
from rmr.services.budget_updates import keep_update_deadline, start_update
from rmr.services.cost_proxies import contract_terms
from settlement.cases import amounts_of
from tests import contracts
from tests.agreements.signing import amend

AUGUST, SEPTEMBER, OCTOBER, NOVEMBER = months(date(2024, 8, 1), date(2024, 11, 1))
SIGNATURE = {"name": "Test signer", "title": "President"}
pytestmark = pytest.mark.usefixtures("quick_pdfs")


def standby(cast, month):
    """What each QSE is paid for RMR standby."""
    contracts.flat_load(cast, month)
    paid = {}
    for line in amounts_of(contracts.settled(cast, first=month)).to_dicts():
        if line["charge"] == "RMRSBAMT":
            paid[line["qse"]] = paid.get(line["qse"], 0) - line["amount"]
    return paid


def end(cast, agreement, day, ground="notice", by="staff", **values):
    return terminations.terminate(agreement, cast.act(by, day), ground=ground, explanation="Not needed", **values)


def two_mras(cast, second_start=AUGUST):
    act, alder, stop = cast.act("staff"), cast.companies["QALDER"], date(2024, 12, 31)
    agreement = enter_mra_agreement(act, qse=alder, title="Two", start_date=AUGUST, stop_date=stop)
    month = {"hours_ending": "15-18", "days": "Mon-Fri", "capacity_mw": 10, "target_availability_pct": 95}
    for code, start in (("ONE", AUGUST), ("TWO", second_start)):
        resource = add_resource(act, code=code, kind="generation_resource", qse=alder, settlement_point="HB_HUBAVG")
        rows = [month | {"month": each, "standby_price": 12, "capex": 500} for each in months(start, stop)]
        add_mra(agreement, act, resource=resource, months=rows, start_date=start)
    confirm_agreement(agreement, act)
    return agreement, *(mra.resource for mra in agreement.mras.order_by("id"))


def test_an_extension_needs_30_days_and_adds_at_most_90_that_are_then_paid(cast):
    agreement = contracts.rmr_agreement(cast)

    def extend(on, to):
        terms.extend_agreement(agreement, cast.act("staff", on), stop_date=to, need="The line is late")

    with pytest.raises(Refused, match="due by 2024-10-02"):
        extend(date(2024, 10, 3), date(2024, 11, 10))
    with pytest.raises(Refused, match="through 2025-01-29 at most"):
        extend(date(2024, 10, 2), date(2025, 1, 30))
    extend(date(2024, 10, 2), date(2024, 11, 10))
    assert standby(cast, NOVEMBER) == {"QBIRCH": 2000 * (10 * 24 + 1)}  # The clocks go back on November 3.
    with pytest.raises(Refused, match="through 2025-01-29 at most"):
        extend(date(2024, 10, 5), date(2025, 1, 30))


def test_an_extension_beyond_a_year_needs_the_board(cast):
    agreement, act = contracts.rmr_agreement(cast, stop=date(2025, 7, 31)), cast.act("staff", OCTOBER)
    with pytest.raises(Refused, match="longer than a year"):
        terms.extend_agreement(agreement, act, stop_date=date(2025, 8, 1), need="Heat")
    terms.extend_agreement(agreement, act, stop_date=date(2025, 8, 1), need="Heat", board_approved_on=OCTOBER)
    assert agreement.unit.months.count() == 13


def test_greens_bayou_ends_after_90_days_notice_and_is_paid_to_its_last_day(cast):
    agreement, notice = (
        contracts.rmr_agreement(cast, date(2016, 6, 1), date(2018, 6, 30), standby_cost=3185),
        date(2017, 2, 27),
    )
    with pytest.raises(Refused, match="2017-05-28 at the earliest"):
        end(cast, agreement, notice, last_day=date(2017, 5, 27))
    end(cast, agreement, notice, last_day=date(2017, 5, 29))
    assert standby(cast, date(2017, 5, 1)) == {"QBIRCH": 3185 * 29 * 24}
    assert rmr_tables(date(2017, 6, 1))["rmr_units"].height == 0


def test_termination_for_default_is_at_once_for_rmr_and_takes_seven_days_for_an_mra(cast):
    day = date(2024, 8, 20)
    for agreement, last_day in ((contracts.rmr_agreement(cast), day), (contracts.mra(cast).agreement, day + 7 * DAY)):
        with pytest.raises(Refused, match="not in Default"):
            end(cast, agreement, day, "default")
        act = cast.act("staff", day)
        breaches.give_notice_of_breach(agreement, act, kind="abandonment", description="Left", occurred_on=day)
        with pytest.raises(Refused, match="at the earliest"):
            end(cast, agreement, day, "default", last_day=last_day - DAY)
        end(cast, agreement, day, "default")
        assert agreement.stop_date == last_day


def test_mutual_termination_waits_for_the_other_side_and_never_reaches_back(cast):
    agreement = contracts.rmr_agreement(cast)
    with pytest.raises(Refused, match="not open to Bayou"):
        end(cast, agreement, AUGUST, by="owner")
    proposal = end(cast, agreement, AUGUST, "mutual", "owner", last_day=date(2024, 8, 10))
    with pytest.raises(Refused, match="only for the other party"):
        terminations.agree_to_termination(proposal, cast.act("owner", AUGUST))
    assert Agreement.objects.get().stop_date == date(2024, 10, 31)
    terminations.agree_to_termination(proposal, cast.act("staff", date(2024, 8, 12)))
    assert Agreement.objects.get().stop_date == date(2024, 8, 12)


def test_an_extension_overrides_ercots_own_notice_but_not_an_agreed_end(cast):
    own, agreed = (contracts.rmr_agreement(cast, stop=date(2025, 3, 31), code=code) for code in ("OWN", "AGREED"))
    act, later = cast.act("staff", AUGUST), {"stop_date": date(2024, 11, 30), "need": "Heat"}
    end(cast, own, AUGUST)
    terminations.agree_to_termination(end(cast, agreed, AUGUST, "mutual", "owner", last_day=date(2024, 10, 30)), act)
    assert terms.extend_agreement(own, act, **later).days == 31
    with pytest.raises(Refused, match="agreed to its end"):
        terms.extend_agreement(agreed, act, **later)


def test_only_the_rmr_form_ends_for_a_struck_provision_or_a_broken_warranty(cast):
    agreement, day = contracts.rmr_agreement(cast), date(2024, 8, 20)
    for ground in ("invalidity", "warranty", "default"):
        with pytest.raises(Refused, match="not open to Alder"):
            end(cast, contracts.mra(cast, code=ground, site=ground).agreement, day, ground, "qse-alder")
    claimed = end(cast, agreement, day, "warranty", "owner")
    assert (claimed.status, claimed.last_day) == ("proposed", day)
    end(cast, agreement, day, "invalidity")
    assert agreement.stop_date == date(2024, 8, 23)


def test_an_agreement_terminated_before_it_starts_is_never_settled(cast):
    agreement = contracts.rmr_agreement(cast)
    end(cast, agreement, date(2024, 4, 1))
    assert (agreement.status, rmr_tables(AUGUST)["rmr_units"].height) == ("cancelled", 0)


def test_one_mra_ends_and_only_the_other_is_extended_without_its_capital(cast):
    agreement, one, two = two_mras(cast)
    end(cast, agreement, AUGUST, resource=one)
    terms.extend_agreement(agreement, cast.act("staff", OCTOBER), stop_date=date(2025, 1, 31), need="Cold")
    assert {str(mra): mra.last_day for mra in contracted(OCTOBER)} == {
        "ONE": date(2024, 10, 30),
        "TWO": date(2025, 1, 31),
    }
    (kept,) = contracted(date(2025, 1, 1))
    assert (kept.resource, kept.months.last().standby_price, kept.months.last().capex) == (two, 12, None)


def test_an_mra_terminated_before_it_starts_touches_no_month(cast):
    agreement, _, two = two_mras(cast, second_start=date(2024, 10, 31))
    end(cast, agreement, AUGUST, resource=two)
    assert [str(mra) for mra in contracted(OCTOBER)] == ["ONE"]


def test_a_finished_term_ends_once_and_is_still_settled(cast):
    agreement, heard = contracts.rmr_agreement(cast), []
    hooks.ON_ENDED.append(hook := lambda ended, act: heard.append(ended.status))
    try:
        for day in (date(2024, 10, 31), NOVEMBER, NOVEMBER):
            terms.end_finished_terms(Act(None, day_start(day)))
            heard.append(day.day)
    finally:
        hooks.ON_ENDED.remove(hook)
    assert heard == [31, "ended", 1, 1]
    assert rmr_tables(OCTOBER)["rmr_units"]["unit"].to_list() == [agreement.unit.resource.code]


def test_an_amendment_changes_coming_months_once_both_have_signed(cast):
    agreement, day = contracts.rmr_agreement(cast), date(2024, 8, 15)
    change = {"term": "standby_cost", "value": "2500", "first_month": SEPTEMBER}
    scrubber = {"description": "Scrubber", "cost": Decimal("900000.10"), "life_years": 15, "macrs_class": 15}

    def propose(**row):
        values = {"kind": "equipment", "purpose": "A permit", "changes": [change | row], "capital_items": [scrubber]}
        return amendments.propose_amendment(agreement, cast.act("owner", day), stop_date=date(2024, 11, 30), **values)

    for row, message in [
        ({"first_month": AUGUST}, "August 2024 has begun"),
        ({"value": "-1"}, "greater than or equal to 0"),
        ({"value": "NaN"}, "Row 1"),
        ({"term": "actual_fuel"}, "can change these terms"),
        ({"last_month": date(2024, 12, 1)}, "months under contract"),
    ]:
        with pytest.raises(Refused, match=message):
            propose(**row)
    amendment = propose()
    amendments.send_amendment_for_signature(amendment, cast.act("staff", day))
    drain()
    amendments.sign_amendment(amendment, cast.act("owner", day), **SIGNATURE)
    costs = agreement.unit.months.values_list("standby_cost", flat=True)
    assert (list(costs.all()), agreement.capital_items.count()) == ([2000] * 3, 0)
    with pytest.raises(Refused, match="September 2024 has begun"):
        amendments.sign_amendment_for_ercot(amendment, cast.act("admin", date(2024, 9, 2)), **SIGNATURE)
    with pytest.raises(Refused, match="had to sign by 2024-08-22"):
        amendments.sign_amendment_for_ercot(amendment, cast.act("admin", date(2024, 8, 23)), **SIGNATURE)
    amendments.sign_amendment_for_ercot(amendment, cast.act("admin", date(2024, 8, 22)), **SIGNATURE)
    notice = Notice.objects.get()
    assert (notice.deadline.due_at, notice.days_affected) == (day_end(date(2024, 8, 22)), "2024-09-01 to 2024-11-30")
    assert "from $2,000.00 to $2,500.00 for September 2024 through November 2024" in notice.body
    assert (amendment.status, list(costs.all())) == ("executed", [2000, 2500, 2500, 2500])
    assert list(agreement.capital_items.values_list("cost", "added_on")) == [(Decimal("900000.10"), date(2024, 8, 22))]
    assert Agreement.objects.get().stop_date == date(2024, 11, 30)


def test_the_public_sees_changes_in_effect_and_an_amendment_once_it_is_posted(cast, web):
    agreement, day = contracts.rmr_agreement(cast), date(2024, 8, 15)
    change = {"term": "capacity_mw", "value": "390", "first_month": OCTOBER}
    pump = {"description": "Secret pump", "cost": Decimal(1000), "life_years": 5}
    amendment = amend(cast, agreement, day, changes=[change], capital_items=[pump])
    end(cast, agreement, day, "mutual")
    drain()
    page, pdf = f"/amendments/{amendment.pk}/", f"/amendments/{amendment.pk}/pdf/?paper="
    listed = web().get(f"/rmr-agreements/{agreement.pk}/").text
    assert "changes from 400 to 390 for October 2024" in listed and "Termination of" not in listed
    assert "Bayou Bend Generation" in listed
    assert [web("qse-alder").get(each).status_code for each in (page, f"{pdf}public-amendment")] == [404, 404]
    amendments.post_amendment(amendment, cast.act("staff"))
    for shown in (web().get(page).text, web().get(f"{pdf}public-amendment").getvalue().decode()):
        assert "390" in shown and "Secret pump" not in shown
    assert web("qse-alder").get(f"{pdf}executed-amendment").status_code == 404
    assert b"Secret pump" in web("owner").get(f"{pdf}executed-amendment").getvalue()


def test_an_amended_fuel_adder_holds_from_its_month_and_through_an_extension(cast, web):
    agreement = contracts.rmr_agreement(cast, fuel_adder=Decimal("0.35"))
    change = {"term": "fuel_adder", "value": "-0.1", "first_month": SEPTEMBER}
    assert amend(cast, agreement, date(2024, 8, 15), changes=[change]).changes[0]["was"] == "0.35"
    terms.extend_agreement(agreement, cast.act("staff", OCTOBER), stop_date=date(2024, 11, 10), need="Cold")
    expected = {AUGUST: Decimal("0.35"), SEPTEMBER: Decimal("-0.1"), NOVEMBER: Decimal("-0.1")}
    assert {month: rmr_tables(month)["rmr_units"]["fuel_adder"].item() for month in expected} == expected
    assert {day: contract_terms(agreement.unit.resource, day)["fuel_adder"] for day in expected} == expected
    assert "Amended fuel adder" in web("owner").get(f"/rmr-agreements/{agreement.pk}/").text


def test_an_mra_amendment_is_proposed_and_revised_through_the_api(cast, api):
    month = cast.month(1)
    mra = contracts.mra(cast, cast.month(0), add_months(month, 2) - DAY)
    url = f"/api/v1/mra-agreements/{mra.agreement_id}/amend/"
    row = {"term": "hours_ending", "value": "14-19", "first_month": f"{month:%Y-%m}"}
    assert api("qse-birch").post(url, {"purpose": "Later peak", "changes": [row]}).status_code == 403
    assert "Row 1" in api("qse-alder").post(url, {"purpose": "P", "changes": [row | {"value": "25"}]}).data["detail"]
    made = api("qse-alder").post(url, {"purpose": "Later peak", "changes": [row]}).data
    revised = api("staff").patch(made["url"], {"purpose": "A later peak"}).data
    assert [(each["was"], each["value"]) for each in revised["changes"]] == [("15-18", "14-19")]


def test_an_assignment_pays_the_new_qse_only_from_its_month(cast):
    agreement, day = contracts.rmr_agreement(cast), date(2024, 8, 15)
    request = {"assignee": cast.companies["QALDER"], "particulars": "A new desk"}
    with pytest.raises(Refused, match="first of a month"):
        assignments.request_assignment(agreement, cast.act("owner", day), effective_on=date(2024, 9, 2), **request)
    assignment = assignments.request_assignment(agreement, cast.act("owner", day), effective_on=SEPTEMBER, **request)
    with pytest.raises(Refused, match="has not accepted it yet"):
        assignments.consent_to_assignment(assignment, cast.act("staff", day))
    assignments.accept_assignment(assignment, cast.act("qse-alder", day))
    assert agreement.qse_on(SEPTEMBER).code == "QBIRCH"
    assignments.consent_to_assignment(assignment, cast.act("staff", day))
    assert (Agreement.objects.get().qse.code, agreement.qse_on(SEPTEMBER).code) == ("QBIRCH", "QALDER")
    assignments.start_due_assignments(Act(None, day_start(SEPTEMBER)))
    assert Agreement.objects.get().qse.code == "QALDER"
    assert [standby(cast, month) for month in (AUGUST, SEPTEMBER)] == [{"QBIRCH": 2000 * 744}, {"QALDER": 2000 * 720}]


def test_an_affiliate_needs_no_consent_and_takes_the_sites_along(cast):
    agreement, birch = contracts.mra(cast).agreement, cast.companies["QBIRCH"]
    values = {"assignee": birch, "basis": "affiliate", "effective_on": SEPTEMBER, "particulars": "Same parent"}
    assignment = assignments.request_assignment(agreement, cast.act("qse-alder", AUGUST), **values)
    assignments.accept_assignment(assignment, cast.act("qse-birch", SEPTEMBER))
    assert (assignment.status, Site.objects.get().qse) == ("effective", birch)


def test_open_deadlines_and_only_those_pass_to_a_new_owner(cast):
    agreement, act = contracts.rmr_agreement(cast, stop=date(2025, 7, 31)), cast.act("staff", AUGUST)
    other = contracts.rmr_agreement(cast, code="BAYOU_6")
    moving, staying = (
        breaches.give_notice_of_breach(each, act, description="No COP", occurred_on=AUGUST)
        for each in (agreement, other)
    )
    breaches.begin_cure(moving, cast.act("owner", AUGUST), cure_plan="Training")
    update = start_update(agreement, cast.act("owner", AUGUST))
    keep_update_deadline(agreement, act)
    offered = end(cast, agreement, AUGUST, "mutual", "owner")
    longer = amendments.propose_amendment(agreement, act, purpose="More", stop_date=date(2025, 8, 31))
    buyer = add_participant(Act(None), code="BUYER", name="Buyer", kind="resource_entity")
    sale = {"assignee": buyer, "effective_on": AUGUST, "particulars": "A sale"}
    assignments.consent_to_assignment(assignments.request_assignment(agreement, cast.act("owner", AUGUST), **sale), act)
    assert set(buyer.deadlines.values_list("rule", "key")) == {("breach-cure", ""), ("rmr-budget-update", "2024-11-01")}
    assert breaches.CURE.on(staying).get().party.code == "BAYOUGEN"
    for each in (update, offered, longer):
        each.refresh_from_db()
    assert (update.status, offered.status, longer.status) == ("lapsed", "withdrawn", "withdrawn")


def test_a_company_in_default_needs_consent_even_for_an_affiliate(cast):
    agreement, act = contracts.rmr_agreement(cast), cast.act("staff", AUGUST)
    sister = add_participant(Act(None), code="SISTER", name="Sister", kind="resource_entity")
    values = {"assignee": sister, "basis": "affiliate", "effective_on": SEPTEMBER, "particulars": "Same parent"}
    assignment = assignments.request_assignment(agreement, cast.act("owner", AUGUST), **values)
    assert not assignments.needs_consent(assignment)
    breaches.give_notice_of_breach(agreement, act, kind="bankruptcy", description="Filed", occurred_on=AUGUST)
    assert assignments.needs_consent(assignment)


def test_a_later_capital_item_lives_at_least_as_long_as_its_tax_class(cast, api):
    url = f"/api/v1/rmr-agreements/{contracts.rmr_agreement(cast).pk}/add-capital-item/"
    item = {"description": "Pump", "cost": "1000", "life_years": 5, "macrs_class": 7}
    assert "at least 7 years" in api("staff").post(url, item).data["detail"]
    assert "more than the item costs" in api("staff").post(url, item | {"salvage_value": 1001}).data["detail"]
    made = api("staff").post(url, item | {"life_years": 7}).data
    assert (made["added_on"], made["resource"]["code"]) == (str(cast.today), "BAYOU_5")
    assert api("qse-alder").get(made["url"]).status_code == 404
    assert "than it cost" in api("staff").patch(made["url"], {"reclassified": 1001, "reason": "Ended"}).data["detail"]


def test_capital_is_reclassified_only_after_an_early_termination(cast):
    agreement, act = contracts.rmr_agreement(cast, stop=date(2024, 12, 31)), cast.act("staff", AUGUST, "By GAAP")
    item = add_capital_item(act, agreement, description="Pump", cost=1000, life_years=7)
    with pytest.raises(Refused, match=r"early termination.*3\.14\.1\.19\(3\)\(e\)"):
        update_capital_item(item, act, reclassified=400)
    terminations.terminate(agreement, act, ground="notice", explanation="The line is built")
    update_capital_item(item, act, reclassified=400)
    terms.extend_agreement(agreement, act, stop_date=date(2024, 12, 31), need="The line is late")
    update_capital_item(item, act, reclassified=400, actual_cost=900)
    with pytest.raises(Refused, match="early termination"):
        update_capital_item(item, act, reclassified=500)


def test_each_change_starts_from_the_agreements_page_and_is_listed_there(cast, web):
    stop = cast.month(6) - DAY
    page = f"/rmr-agreements/{contracts.rmr_agreement(cast, cast.month(0), stop).pk}/"
    row = {"changes-0-term": "capacity_mw", "changes-0-value": "3.5e2", "changes-0-first_month": f"{stop:%Y-%m}"}
    storm = {"began_on": cast.today, "aware_on": cast.today, "particulars": "Ice", "obligations": "All"}
    for user, step, sent, shown in [
        ("owner", "amend", {"kind": "terms", "purpose": "A derate"} | row, "350"),
        ("staff", "extend", {"stop_date": stop + 9 * DAY, "need": "Late line"}, "Late line"),
        ("staff", "terminate", {"ground": "notice", "explanation": "Built"}, str(cast.today + 90 * DAY)),
        ("owner", "assign", {"basis": "collateral", "effective_on": cast.today, "particulars": "A bank"}, "In effect"),
        ("owner", "force-majeure", storm, "Claimed"),
    ]:
        client = web(user)
        assert client.get(f"{page}{step}/").status_code == 200
        made = client.post(f"{page}{step}/", sent).url
        assert shown in client.get(made).text
        assert made in client.get(page).text
        assert web("qse-alder").get(made).status_code == 404


def test_a_mistyped_year_does_not_make_a_term_of_centuries(cast):
    agreement, act = contracts.rmr_agreement(cast), cast.act("owner", date(2024, 8, 15))
    with pytest.raises(Refused, match="at most 10 years"):
        amendments.propose_amendment(agreement, act, kind="equipment", purpose="More", stop_date=date(2124, 11, 30))
