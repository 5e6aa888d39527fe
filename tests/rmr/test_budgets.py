from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from agreements.services.agreements import cancel_agreement, edit_agreement
from core.models.deadlines import Deadline
from protocols.calendar import day_of
from protocols.refusals import Refused
from rmr.services import budgets
from rmr.services.budget_agreements import draft_from_budget, edit_particulars
from rmr.services.budget_lines import differences
from rmr.services.review_expenses import record_review_expense
from tests.rmr import budget_steps as steps
from tests.rmr import nso_steps
from tests.rmr.budget_steps import CAPITAL, DECEMBER, FUEL, SENT, YEAR, option, row


@pytest.fixture
def unit(cast):
    return nso_steps.part_iii(cast, nso_steps.needed_unit(cast))


def hourly(agreement):
    return [each.standby_cost for each in agreement.unit.months.all()]


def test_the_agreement_comes_from_the_budget_with_either_rule(cast, unit, web):
    nso_steps.board_decides(cast, unit, on=SENT)
    agreement = steps.agreement_from(cast, unit)
    assert hourly(agreement) == [Decimal("2739.73")] * 12
    assert set(agreement.unit.months.values_list("capacity_mw", "target_availability_pct")) == {(400, 90)}
    assert (agreement.unit.fuel_adder, agreement.unit.io_b, agreement.board_approved_on) == (Decimal("0.35"), 9, SENT)
    assert agreement.unit.description == "Bayou 3, Bayou Bend, Harris County"
    assert list(agreement.capital_items.values_list("cost", "salvage_value", "macrs_class")) == [(2e6, 2e5, 7)]
    assert "$2,739.73 an hour" in agreement.notice_terms()[0]
    working = web("owner").get(f"/budgets/{agreement.budgets.get().pk}/standby-cost/").text
    assert "24000000 / 8760" in working
    assert "20000000 × (1 + 0.1) + 2000000 + 0" in working

    edit_particulars(agreement, cast.act("staff"), standby_rule="monthly")
    # 1,650,000 / 744; (1,650,000 + 2,000,000) / 672; 3,850,000 / 743, as the clocks go forward.
    assert hourly(agreement)[:3] == [Decimal("2217.74"), Decimal("5431.55"), Decimal("5181.70")]
    edit_agreement(agreement, cast.act("staff"), stop_date=date(2025, 11, 30))
    assert "Keep that term" in str(agreement.term_problems()[0])


def test_two_rounds_keep_decisions_and_move_the_standby_cost(cast, unit, api, web):
    lines = [row("Labor", 730_000, through=DECEMBER), row("Bonus", 876_000), row("Paint", 87_600), FUEL]
    lines += [option("Retube", 1_752_000, recommended=True), option("Patch", 876_000)]
    budget = steps.sent(cast, unit, lines)
    staff, owner = cast.act("staff", date(2024, 9, 2)), cast.act("owner", date(2024, 9, 9))
    assert day_of(budgets.SELECTIONS.on(budget).get().due_at) == date(2024, 9, 19)
    with pytest.raises(Refused, match=r"(?s)Pick an option for “Boiler”.*Accept or reject “Labor”"):
        budgets.approve_budget(budget, staff)
    with pytest.raises(Refused, match="Say why “Bonus” is rejected"):
        budgets.review_lines(budget, staff, lines=[{"item": "Bonus", "decision": "rejected"}])
    decisions = [
        {"item": "Bonus", "decision": "rejected", "comment": "Paid anyway."},
        {"item": "Paint", "decision": "questioned", "comment": "Why now?"},
    ]
    picks = [{"choice": "Boiler", "option": "Patch"}]
    budgets.review_lines(budget, staff, lines=decisions, picks=picks, accept_rest=True)
    budgets.return_budget(budget, staff)
    assert not Deadline.objects.filter(status="open", rule__regex="budget|negotiat").exists()
    page = web("staff").get(f"/budgets/{budget.pk}/").text
    assert all(text in page for text in ("$1,441.00", "$1,221.00", "Paid anyway."))

    with pytest.raises(Refused, match="question on “Paint”"):
        budgets.send_version(budget, owner)
    budgets.edit_lines(budget, owner, lines=[row("Labor", 657_000, through=DECEMBER), *lines[1:]])
    assert "7,884,000" in web("owner").get(f"/budgets/{budget.pk}/").text
    assert "7,884,000" not in web("staff").get(f"/budgets/{budget.pk}/").text
    assert web("staff").get(f"/budgets/{budget.pk}/lines.xlsx?number=2").status_code == 400
    assert len(api("staff").get(f"/api/v1/budgets/{budget.pk}/").data["versions"]) == 1
    working = api("owner").get(f"/api/v1/budgets/{budget.pk}/").json()["versions"][-1]
    assert (working["number"], working["sent_at"], working["lines"][0]["item"]) == (2, None, "Labor")
    budgets.send_version(budget, owner, answers=[{"item": "Paint", "answer": "The stack is rusting."}])
    kept = {item.item: item.decision for item in budget.sent.lines}
    assert kept == {"Labor": "", "Bonus": "rejected", "Paint": "", "Gas": "accepted", "Retube": "", "Patch": "accepted"}
    ((name, _, old, new),) = differences(*budget.versions.all())
    assert (name, old.amount, new.amount) == ("Labor", 8_760_000, 7_884_000)
    steps.approve(cast, budget, date(2024, 9, 10))
    assert set(hourly(draft_from_budget(budget, staff))) == {1111}


def test_firm_fuel_transport_is_in_the_standby_cost_without_the_incentive(cast, unit):
    lines = [row("Labor", 730_000, through=DECEMBER), row("Pipeline", 876_000, category="firm_fuel"), FUEL]
    assert set(hourly(steps.agreement_from(cast, unit, lines))) == {1200}


def test_an_incomplete_budget_names_all_that_it_lacks(cast, unit):
    lines = [row("Labor", 1, affiliate=True), row("Pump", 1, treatment="capital"), option("Patch", 1, benefits="")]
    lines += [row("Fan", 1, category="non_outage_maintenance", **CAPITAL | {"life_years": 6})]
    budget = steps.drafted(cast, unit, lines)
    blank = {"verifiable_costs": False, "io_b": 0, "fuel_contracts": "", "fuel_adder_basis": "", "oil_pct": 5}
    budgets.set_unit_data(budget, cast.act("owner"), **blank)
    with pytest.raises(Refused) as refusal:
        budgets.send_version(budget, cast.act("owner"))
    for said in (
        *(
            "no amount for February 2025, nor for 10 more through December 2025",
            "only one option",
            "Recommend exactly one",
            "benefits of “Patch”",
        ),
        *("MACRS class of “Pump”", "at least its 7 years", "primary fuel", "terms of the fuel", "adder was determined"),
        *("input/output", "add up to 100%", "Cold, Intermediate, Hot", "At LSL", "fair market value"),
        *("Non-outage maintenance has no options", "fuel supply options"),
    ):
        assert said in str(refusal.value)
    assert not budget.messages.exists()


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        (row("Labor\n", 1, date(2025, 6, 1)), "“Labor” has June 2025 twice"),
        (row("Late", 1, date(2026, 1, 1)), "outside the budget's period"),
        (row("Overhaul", 1), "differ in category"),
        (row("Oil", 1, category="secondary_fuel", treatment="capital"), "cannot be capital"),
    ],
)
def test_lines_that_contradict_each_other_are_refused(cast, unit, extra, said):
    with pytest.raises(Refused, match=said):
        steps.drafted(cast, unit, [*YEAR, extra])
    assert not unit.budgets.exists()


def test_fuel_options_have_their_own_thirty_days(cast, unit):
    supply = {"choice": "Supply", "category": "firm_fuel", "benefits": "Sure", "availability_impact": "None"}
    budget = steps.sent(cast, unit, [*YEAR, row("Firm", 9, recommended=True, **supply), row("Spot", 1, **supply)])
    budgets.return_budget(budget, cast.act("staff", SENT), message="More detail, please.")
    (waiting,) = Deadline.objects.filter(status="open", subject_type="rmr.budget")
    assert (waiting.section, day_of(waiting.due_at)) == ("3.14.1.20(4)", date(2024, 9, 19))


def test_the_wrong_party_order_or_a_stale_page_is_refused_and_keeps_what_was_typed(cast, unit, api, web):
    budget = steps.drafted(cast, unit)
    url = f"/api/v1/budgets/{budget.pk}/"
    assert api("staff").get(url).status_code == 404
    assert api("owner").post(f"{url}submit/", steps.AFFIRMED).status_code == 200
    seen = api("auditor").get(url).data["version"]
    assert [api(user).get(url).status_code for user in ("qse-alder", "qse-birch", "tdsp")] == [404] * 3
    assert [api(user).post(f"{url}approve/").status_code for user in ("owner", "auditor")] == [403] * 2
    assert "needs the stage “Approved”" in api("staff").post(f"{url}draft-agreement/").data["detail"]
    assert api("owner").post(f"{url}edit/").status_code == 409
    api("admin").post(f"{url}review/", {"accept_rest": True})
    stale = web("staff").post(f"/budgets/{budget.pk}/return/", {"version": seen, "message": "A long explanation"})
    assert "has changed since you opened it" in stale.text
    assert "A long explanation" in stale.text
    with pytest.raises(Refused, match="already has a budget"):
        steps.drafted(cast, unit)


def test_a_downloaded_workbook_uploads_to_the_same_lines(cast, unit, api):
    budget = steps.sent(cast, unit, [*YEAR, option("=Retube", "10.05", recommended=True), option("Patch", 5)])
    budgets.return_budget(budget, cast.act("staff"), message="Again")
    url, owner = f"/api/v1/budgets/{budget.pk}/", api("owner")
    workbook = SimpleUploadedFile("budget.xlsx", owner.get(f"{url}lines.xlsx").getvalue())
    assert owner.post(f"{url}edit/", {"lines": []}).status_code == 200
    assert owner.post(f"{url}edit/", {"workbook": workbook}, format="multipart").status_code == 200
    assert len(budget.latest.lines) == 6
    assert list(differences(*budget.versions.all())) == []


def test_a_review_expense_follows_the_agreement_that_comes_later(cast, unit, api):
    budget, staff = steps.approve(cast, steps.sent(cast, unit)), cast.act("staff")
    spent = {"budget": budget, "month": date(2024, 8, 1), "firm": "A firm", "description": "Review", "amount": 48_000}
    with pytest.raises(Refused, match="must have agreed"):
        record_review_expense(staff, **spent)
    expense = record_review_expense(staff, owner_agreed=True, **spent)
    assert expense.agreement is None
    agreement = draft_from_budget(budget, staff)
    assert agreement.review_expenses.get() == expense
    cancel_agreement(agreement, staff.because("Wrong rule"))
    budget.refresh_from_db()
    assert (budget.status, budget.agreement, agreement.review_expenses.count()) == ("approved", None, 0)
    assert [api(user).get("/api/v1/review-expenses/").data["count"] for user in ("owner", "qse-alder")] == [1, 0]


def test_no_agreement_is_made_once_the_board_has_chosen_an_mra(cast, unit):
    budget = steps.approve(cast, steps.sent(cast, unit))
    nso_steps.board_decides(cast, unit, "mra")
    with pytest.raises(Refused, match="another option"):
        draft_from_budget(budget, cast.act("staff"))


def test_an_early_budget_waits_for_the_determination_and_lapses_if_the_unit_is_not_needed(cast):
    nso, day = nso_steps.filed(cast), date(2024, 7, 2)
    budget = steps.sent(cast, nso.units.get(), on=day)
    with pytest.raises(Refused, match="yet to determine"):
        steps.approve(cast, budget, day)
    nso_steps.determine(cast, nso, needed=[])
    budget.refresh_from_db()
    assert (budget.status, budgets.SELECTIONS.on(budget).get().status) == ("lapsed", "lapsed")


def test_a_withdrawn_budget_is_owed_again_for_a_term_that_can_be_signed(cast, unit):
    budgets.withdraw_budget(steps.sent(cast, unit), cast.act("owner", SENT, "Wrong figures"))
    owed = Deadline.objects.get(rule="nso-first-budget", status="open")
    assert day_of(owed.due_at) == date(2024, 8, 25)
    with pytest.raises(Refused, match="through 2025-01-31"):
        steps.drafted(cast, unit, [], stop=date(2025, 1, 30))


def test_typed_lines_become_options_and_the_reviewer_sees_what_changed(cast, unit, api, web):
    repairs = [
        row(name, cost, category="outage_maintenance") for name, cost in (("Retube", 876_000), ("Patch", 87_600))
    ]
    lines = [row("Labor", 730_000, through=DECEMBER), FUEL, *repairs]
    budget, owner, staff = steps.drafted(cast, unit, lines), cast.act("owner", SENT), cast.act("staff", SENT)
    url, told = f"/api/v1/budgets/{budget.pk}/", {"choice": "Boiler ", "benefits": "Dry", "availability_impact": "None"}
    options = [{"item": "Retube", "recommended": True} | told, {"item": "Patch"} | told]
    assert api("owner").post(f"{url}describe/", {"options": options}).status_code == 200
    budgets.send_version(budget, owner, **steps.AFFIRMED)
    # 8,760,000 x 1.1 / 8,760 hours, and 876,000 x 1.1 / 8,760
    assert all(
        cost in web("staff").get(f"/budgets/{budget.pk}/").text for cost in ("$1,100.00", "$110.00", "$1,210.00")
    )
    for pick, picks in (("Patch", {"Boiler": "Patch"}), ("", {})):
        budgets.review_lines(budget, staff, picks=[{"choice": "Boiler", "option": pick}])
        assert budget.sent.picks == picks
    budgets.review_lines(budget, staff, lines=[{"item": "Labor", "decision": "questioned", "comment": "So many?"}])
    budgets.return_budget(budget, staff)
    budgets.edit_lines(budget, owner, lines=[row("Labor", 700_000, through=DECEMBER), *lines[1:]])
    assert "So many?" in web("owner").get(f"/budgets/{budget.pk}/submit/").text
    budgets.send_version(budget, owner, answers=[{"item": "Labor", "answer": "One <b>shift</b> less."}])
    refused = web("staff").post(
        f"/budgets/{budget.pk}/review/", {"lines-0-item": "Labor", "lines-0-decision": "rejected"}
    )
    assert "It was $8,760,000.00. The owner: One &lt;b&gt;shift&lt;/b&gt; less." in refused.text
    sent = api("staff").get(url).json()["versions"][1]
    assert [each["choice"] for each in sent["lines"]] == ["", "", "Boiler", "Boiler"]
    assert (sent["standby_cost"], sent["lines"][2]["amounts"]) == (
        "1164.79",
        [{"month": "2025-01", "amount": "876000.00"}],
    )


def test_the_forms_start_from_what_the_nso_and_the_budget_say(cast, web):
    unit = nso_steps.needed_unit(cast)
    page = web("owner").get("/budgets/new/").text
    assert all(f'value="{day}"' in page for day in ("2025-01-01", "2025-12-31"))
    steps.drafted(cast, unit)
    assert 'value="2739.73"' in web("owner").get(f"/nso-units/{unit.pk}/part-iii/").text
    assert "2739.73" not in web("staff").get(f"/nso-units/{unit.pk}/part-iii/").text


def test_a_synchronous_condenser_needs_no_fuel_data(cast, unit):
    budget, owner = steps.drafted(cast, unit, YEAR[:1]), cast.act("owner", SENT)
    budgets.set_unit_data(budget, owner, synchronous_condenser=True, io_b=0, fuel_contracts="", verifiable_costs=False)
    budgets.send_version(budget, owner)
    assert draft_from_budget(steps.approve(cast, budget), cast.act("staff")).unit.synchronous_condenser
