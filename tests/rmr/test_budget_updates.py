from datetime import date
from decimal import Decimal

import pytest

from agreements.services.agreements import confirm_agreement
from agreements.services.terminations import terminate
from agreements.services.terms import extend_agreement
from core.acts import Act
from core.audit import save_changes
from core.models.deadlines import Deadline
from market.services.notices import issue_notice
from protocols.calendar import day_of, day_start
from protocols.refusals import Refused
from rmr.services import budgets
from rmr.services.agreements import correct_terms
from rmr.services.approved_budgets import approved_totals
from rmr.services.budget_updates import UPDATE, follow_updates, postpone_reset, reset_standby_cost, start_update
from rmr.services.outages import submit_outage
from tests import contracts
from tests.agreements.signing import amend
from tests.rmr import budget_steps as steps
from tests.rmr import nso_steps
from tests.rmr.budget_steps import CAPITAL, DECEMBER, row
from tests.rmr.costs import filed, line

JULY = date(2025, 7, 1)
FIRST_COST = Decimal("2739.73")


@pytest.fixture
def agreement(cast):
    """Executed as if signed on paper, which spares these tests a PDF."""
    made, act = steps.agreement_from(cast, nso_steps.needed_unit(cast)), cast.act("staff", date(2024, 12, 1))
    save_changes(made, {"signed_outside": True}, act, "Signed")
    confirm_agreement(made, act)
    return made


def updated(cast, agreement, *lines, on=date(2025, 6, 21), **approval):
    owner = cast.act("owner", on)
    update = start_update(agreement, owner)
    budgets.edit_lines(update, owner, lines=lines)
    budgets.send_version(update, owner)
    return steps.approve(cast, update, on, **approval)


def labor(amount):
    return row("Labor", amount, JULY, DECEMBER)


def hourly(agreement):
    return {each.month.month: each.standby_cost for each in agreement.unit.months.all()}


@pytest.mark.parametrize(
    ("amount", "status"), [("1650000", "approved"), ("1650000.01", "announced"), ("1349999.99", "announced")]
)
def test_only_a_change_of_more_than_a_tenth_resets(cast, agreement, amount, status):
    assert updated(cast, agreement, labor(amount)).status == status


def test_the_reset_waits_for_ten_days_notice(cast, agreement, web):
    update = updated(cast, agreement, labor(2_000_000), row("Pump", 500_000, JULY, **CAPITAL))
    assert (update.effective_month, day_of(update.notice.deadline.due_at)) == (JULY, date(2025, 6, 21))
    # (12,000,000 x 1.1 + 500,000) / 4,417 hours
    assert "$3,101.65" in update.notice.body
    assert "+38.89%" in web("staff").get(f"/budgets/{update.pk}/").text
    assert "13700000 / 4417" in web("staff").get(f"/budgets/{update.pk}/standby-cost/").text
    follow_updates(Act(None))
    assert set(hourly(agreement).values()) == {FIRST_COST}
    issue_notice(update.notice, cast.act("admin", date(2025, 6, 21)))
    follow_updates(Act(None))
    assert [hourly(agreement)[month] for month in (6, 7, 12)] == [FIRST_COST, *[Decimal("3101.65")] * 2]
    capital = agreement.capital_items.values_list("description", "cost", "added_on")
    assert list(capital) == [("Controls", 2_000_000, None), ("Pump", 500_000, date(2025, 6, 21))]
    assert approved_totals([agreement])[agreement.pk].eligible == 25_500_000


def test_a_late_notice_moves_the_reset_to_a_later_month(cast, agreement):
    update = updated(cast, agreement, labor(2_000_000))
    late = cast.act("admin", date(2025, 6, 22), "The notice was late.")
    issue_notice(update.notice, late)
    with pytest.raises(Refused, match="issued by 2025-06-21"):
        reset_standby_cost(update, late)
    with pytest.raises(Refused, match="earliest month is August 2025"):
        postpone_reset(update, late, effective_month=JULY)
    postpone_reset(update, late)
    issue_notice(update.notice, late)
    reset_standby_cost(update, late)
    # 10,000,000 x 1.1 / 3,673 hours
    assert [hourly(agreement)[month] for month in (7, 8)] == [FIRST_COST, Decimal("2994.83")]


def test_an_update_is_due_every_three_months_and_starts_from_the_approved_lines(cast, agreement):
    assert [day_of(each.due_at) for each in UPDATE.on(agreement)] == [date(2025, 4, 1)]
    owner = cast.act("owner", date(2025, 3, 10))
    update = start_update(agreement, owner)
    assert {item.item: item.total for item in update.latest.lines} == {"Labor": 13_500_000, "Gas": 450_000}
    with pytest.raises(Refused, match="Finish"):
        start_update(agreement, owner)
    with pytest.raises(Refused, match="first of a month after 2025-03-10"):
        budgets.edit_lines(update, owner, lines=[], start_date=date(2025, 3, 1))
    capacity = [{"month": date(2025, n, 1), "capacity_mw": 380, "target_availability_pct": 85} for n in range(4, 13)]
    budgets.set_capacity(update, owner, capacity=capacity)
    budgets.send_version(update, owner)
    steps.approve(cast, update, owner.today)
    assert [each.capacity_mw for each in agreement.unit.months.all()] == [400] * 3 + [380] * 9
    follow_updates(Act(None, day_start(date(2025, 4, 2))))
    assert list(Deadline.objects.filter(rule=UPDATE.code).values_list("key", "status")) == [
        ("2025-04-01", "met"),
        ("2025-07-01", "open"),
    ]


def test_an_agreement_without_a_budget_is_compared_with_its_standby_cost(cast, web):
    entered = contracts.rmr_agreement(cast)
    update = updated(cast, entered, row("Labor", 1_500_000, date(2024, 10, 1)), on=date(2024, 9, 5))
    assert [Decimal(update.compared[name]) for name in ("approved", "updated")] == [744 * 2000, 1_650_000]
    assert update.revised_costs == {"2024-10-01": "2217.74"}
    filed(cast, entered, contracts.AUGUST, date(2024, 9, 5), line("base", 1_400_000))
    assert "$52,000.00" in web("owner").get(f"/rmr-agreements/{entered.pk}/budget-against-actual/").text


def test_budget_against_actual_by_month_and_category(cast, agreement, web):
    filed(cast, agreement, steps.JANUARY, date(2025, 2, 5), line("base", 1_400_000), line("emissions", 250_000))
    address = f"/rmr-agreements/{agreement.pk}/budget-against-actual/"
    page = web("staff").get(address).text
    assert all(amount in page for amount in ("$150,000.00", "-$100,000.00", "$22,000,000.00"))
    assert web("qse-alder").get(address).status_code in (403, 404)


def test_a_month_added_after_the_notice_takes_the_reset_cost(cast, agreement):
    update, act = updated(cast, agreement, labor(2_000_000)), cast.act("admin", date(2025, 6, 21))
    extend_agreement(agreement, act, stop_date=date(2026, 1, 31), need="Cold", board_approved_on=act.today)
    issue_notice(update.notice, act)
    reset_standby_cost(update, act)
    # 12,000,000 x 1.1 / 4,417 hours
    assert agreement.unit.months.last().standby_cost == Decimal("2988.45")


def test_a_reset_that_the_term_no_longer_reaches_is_dropped_with_its_notice(cast, agreement):
    update = updated(cast, agreement, labor(2_000_000), effective_month=DECEMBER)
    terminate(agreement, cast.act("staff", JULY), ground="notice", explanation="The line is built")
    update.refresh_from_db()
    assert (update.status, update.notice.status, update.notice.deadline.status) == ("approved", "discarded", "lapsed")


def test_a_withdrawn_update_is_owed_again(cast, agreement):
    owner = cast.act("owner", date(2025, 3, 10), "Wrong figures")
    budgets.send_version(update := start_update(agreement, owner), owner)
    budgets.withdraw_budget(update, owner)
    follow_updates(Act(None, day_start(date(2025, 3, 11))))
    assert [day_of(each.due_at) for each in UPDATE.on(agreement).filter(status="open")] == [date(2025, 4, 1)]


def test_a_late_update_does_not_stand_for_the_next_quarters_too(cast, agreement):
    follow_updates(Act(None, day_start(date(2025, 4, 2))))
    owner = cast.act("owner", date(2025, 4, 3))
    budgets.send_version(start_update(agreement, owner), owner)
    assert list(UPDATE.on(agreement).values_list("key", "status")) == [("2025-04-01", "met"), ("2025-07-01", "open")]


def test_approving_an_update_does_not_undo_a_correction_made_meanwhile(cast):
    entered, owner = contracts.rmr_agreement(cast), cast.act("owner", date(2024, 9, 5))
    budgets.edit_lines(update := start_update(entered, owner), owner, lines=[row("Labor", 10, date(2024, 10, 1))])
    budgets.send_version(update, owner)
    rows = [{"month": each.month, "capacity_mw": 410} for each in entered.unit.months.all()]
    correct_terms(entered, cast.act("staff", owner.today, "Mistyped"), months=rows)
    steps.approve(cast, update, owner.today)
    assert [each.capacity_mw for each in entered.unit.months.all()] == [410] * 3


@pytest.mark.usefixtures("quick_pdfs")
def test_approving_an_update_does_not_undo_an_amendment_signed_meanwhile(cast, agreement):
    owner = cast.act("owner", date(2025, 10, 5))
    update = start_update(agreement, owner)
    rows = [{"month": date(2025, n, 1), "capacity_mw": 380, "target_availability_pct": 90} for n in (11, 12)]
    budgets.set_capacity(update, owner, capacity=rows)
    budgets.send_version(update, owner)
    change = {"first_month": DECEMBER, "term": "target_availability_pct", "value": "80"}
    amend(cast, agreement, date(2025, 10, 6), changes=[change])
    steps.approve(cast, update, date(2025, 10, 7))
    terms = agreement.unit.months.values_list("capacity_mw", "target_availability_pct")
    assert list(terms)[-3:] == [(400, 90), (380, 90), (380, 80)]


def test_an_outage_shows_the_hours_of_need_that_it_takes(cast, agreement, web):
    """Friday to Monday has two weekdays, each with four hours of need."""
    times = {"starts_at": day_start(date(2025, 5, 2)), "ends_at": day_start(date(2025, 5, 6))}
    outage = submit_outage(cast.act("owner", date(2025, 3, 1)), agreement=agreement, work="Boiler", **times)
    page = web("staff").get(f"/planned-outages/{outage.pk}/").text
    assert all(f">{figure}<" in page for figure in ("96", "-2.19", "8"))
