from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from agreements.services.capital import add_capital_item, update_capital_item
from core.audit import save, save_changes
from core.jobs import drain
from core.models.deadlines import Deadline
from market.models.notices import Notice
from protocols.calendar import day_of
from protocols.closeout.capital_refunds import MACRS, Item, item_refund
from protocols.refusals import Refused
from rmr.models.review_expenses import ReviewExpense
from settlement.models.invoices import Invoice
from settlement.services import closeouts, miscellaneous
from settlement.services.disputes import decide_dispute, file_dispute
from settlement.services.invoice_sets import prepare_set, reissue_set
from settlement.services.invoices import record_payment, reverse_payment
from tests import contracts
from tests.settlement.desk import published

AUGUST, SEPTEMBER, STOP = date(2024, 8, 1), date(2024, 9, 1), date(2024, 9, 2)
START = date(2024, 8, 30)
EXAMPLE = {"cost": 1_000_000, "life_years": 20, "salvage_value": 50_000, "macrs_class": 15}


@pytest.mark.parametrize(
    ("changes", "mra", "returning", "refund"),
    [
        ({}, False, False, 50_000),
        ({}, False, True, 906_050),
        ({"repaid": 50_000}, False, True, 856_050),
        ({"salvage_value": -9}, False, False, 0),
        ({"actual_cost": 900_000}, True, False, 150_000),
        ({"reclassified": 1_000_000}, False, True, 0),
        # 815,000 of book value, 10% of 21% of (130,500 - 85,000), and the 100,000 paid above cost.
        ({"actual_cost": 900_000}, True, True, Fraction("915955.5")),
        # Five whole months of 950,000 / 240, against a first tax year of 50,000.
        (
            {"in_service": date(2025, 7, 2)},
            False,
            True,
            1_000_000 - Fraction(59375, 3) + (50_000 - Fraction(59375, 3)) * Fraction("0.021"),
        ),
    ],
)
def test_the_refund_of_a_capital_item(changes, mra, returning, refund):
    item = Item(**EXAMPLE | {"in_service": date(2024, 1, 1)} | changes)
    term = {"start": date(2024, 1, 1), "stop": date(2025, 12, 31)}
    assert item_refund(item, mra=mra, returning=returning, tax_rate_pct=Decimal(21), **term).value == refund


def test_each_macrs_class_writes_off_the_whole_cost():
    assert {years: (sum(rates), len(rates) - 1) for years, rates in MACRS.items()} == {
        n: (100, n) for n in (3, 5, 7, 10, 15, 20)
    }


def settle_the_term(cast, kind="initial", on=None):
    published(cast, kind, START, date(2024, 8, 31), on)
    published(cast, kind, SEPTEMBER, STOP, on)


@pytest.fixture
def agreement(cast):
    """Alder has a quarter of August's load and a third of September's."""
    made = contracts.rmr_agreement(cast, START, STOP)
    add_capital_item(cast.act("staff"), made, description="Rotor", **EXAMPLE)
    contracts.flat_load(cast)
    contracts.flat_load(cast, SEPTEMBER, QALDER=100, QCEDAR=200)
    return made


def confirmed(cast, agreement, outcome="retiring"):
    closeout = closeouts.start_closeout(cast.act("staff"), agreement=agreement, outcome=outcome)
    closeouts.confirm_closeout(closeout, cast.act("staff"))
    return closeout


def issued(cast, group, on=None):
    drain()
    miscellaneous.issue_set(group, cast.act("admin", on))
    assert sum(Decimal(line["amount"]) for line in group.lines) == 0
    return {(line["qse"], line["charge"]): Decimal(line["amount"]) for line in group.lines}


def due(rule):
    return [(day_of(each.due_at), each.status) for each in Deadline.objects.filter(rule=rule).order_by("pk")]


def test_an_rmr_closeout_from_retirement_to_a_later_return(cast, agreement, api):
    staff, closeout = cast.act("staff"), confirmed(cast, agreement)
    assert due("capital-refund-notice") == [(date(2024, 9, 9), "open")]
    with pytest.raises(Refused, match="outside the term"):
        closeouts.set_overpayments(closeout, staff, overpayments=[{"month": date(2024, 7, 1), "amount": 1}])
    closeouts.set_overpayments(closeout, staff, overpayments=[{"month": AUGUST, "amount": Decimal("1000.02")}])
    with pytest.raises(Refused, match="No approved run gives load shares"):
        closeouts.invoice_closeout(closeout, staff)
    settle_the_term(cast, "true-up", date(2025, 3, 3))
    assert due("closeout-invoice") == [(date(2025, 4, 2), "open")]
    group = closeouts.invoice_closeout(closeout, staff)
    drain()
    assert api("staff").post(f"/api/v1/invoice-sets/{group.pk}/issue/").status_code == 403
    # Alder: 26,000.02 / 4 + 25,000 / 3. Cedar: 26,000.02 x 3/4 + 25,000 x 2/3.
    assert issued(cast, group, date(2025, 3, 7)) == {
        ("QBIRCH", "RMRRAMT"): Decimal("51000.02"),
        ("QALDER", "LARMRRAMT"): Decimal("-14833.34"),
        ("QCEDAR", "LARMRRAMT"): Decimal("-36166.68"),
    }
    assert (due("closeout-invoice")[0][1], due("miscellaneous-notice")) == ("met", [(date(2025, 3, 10), "open")])
    body = Notice.objects.get(title__startswith="Miscellaneous").body
    assert all(text in body for text in ("RMRCE: $50,000.00", "RMROP, August 2024: $1,000.02", "True-Up", "2025-03-11"))
    alder = group.invoices.get(qse__code="QALDER")
    assert api("qse-alder").get(f"/api/v1/invoices/{alder.pk}/share/").data["blocks"][0]["figures"][0][1] == "-14833.34"
    assert api("qse-alder").get(f"/api/v1/closeouts/{closeout.pk}/").status_code == 404
    for invoice in group.invoices.all():
        record_payment(invoice, staff, amount=invoice.outstanding, paid_on=staff.today)
    closeout.refresh_from_db()
    assert (closeout.status, Notice.objects.filter(title__endswith="has been repaid").count()) == ("complete", 1)
    reverse_payment(invoice, staff.because("The wire came back."), payment=invoice.payments.get())
    closeout.refresh_from_db()
    repaid = Notice.objects.filter(title__endswith="has been repaid").order_by("pk").values_list("status", flat=True)
    assert (closeout.status, list(repaid.all())) == ("invoiced", ["discarded"])
    record_payment(invoice, staff, amount=invoice.outstanding, paid_on=staff.today)
    closeout.refresh_from_db()
    assert (closeout.status, list(repaid.all())) == ("complete", ["discarded", "draft"])

    # No whole month has passed: 1,000,000 + 10% of 21% of 50,000, less the salvage.
    back = confirmed(cast, agreement, "returning")
    assert (back.status, back.capital_refund) == ("attesting", 951_050)
    officer = {"officer_name": "The treasurer", "officer_title": "Treasurer"}
    assert [
        api(who).post(f"/api/v1/closeouts/{back.pk}/attest/", officer).status_code for who in ("admin", "owner")
    ] == [403, 200]
    update_capital_item(agreement.capital_items.get(), staff.because("Final invoice"), actual_cost=900_000)
    with pytest.raises(Refused, match="have changed since"):
        closeouts.invoice_closeout(back, staff)
    miscellaneous.cancel_set(group, cast.act("admin", date(2025, 6, 2), "Wrong over-payment"))
    assert due("closeout-invoice") == [(date(2025, 4, 2), "met"), (date(2025, 7, 2), "open")]


def test_a_draft_notice_of_a_refund_that_no_longer_stands_is_discarded(cast, agreement):
    staff, closeout = cast.act("staff", reason="A new appraisal"), confirmed(cast, agreement)
    drafts = Notice.objects.filter(status="draft", title__startswith="Refund")
    closeouts.reopen_closeout(closeout, staff)
    update_capital_item(agreement.capital_items.get(), staff, salvage_value=60_000)
    closeouts.confirm_closeout(closeout, staff)
    assert "$60,000.00" in drafts.get().body
    closeouts.reopen_closeout(closeout, staff)
    closeouts.discard_closeout(closeout, staff)
    assert not drafts.exists() and due("capital-refund-notice") == [(date(2024, 9, 9), "open")]


def test_load_shares_are_frozen_until_the_set_is_cancelled_and_reissued(cast, agreement):
    settle_the_term(cast)
    staff = cast.act("staff")
    group = closeouts.invoice_closeout(confirmed(cast, agreement), staff)
    before = issued(cast, group)
    paid = group.invoices.get(qse__code="QALDER")
    record_payment(paid, staff, amount=Decimal(1000), paid_on=staff.today)
    dispute = file_dispute(cast.act("qse-alder"), invoice=paid, charge="LARMRRAMT", amount=-1, description="Load")
    decide_dispute(dispute, staff, outcome="granted", resolution="Agreed")
    miscellaneous.cancel_set(group, cast.act("admin", reason="Dispute granted"))
    assert (Invoice.objects.get(refund_of=paid).amount, set(group.invoices.values_list("status", flat=True))) == (
        1000,
        {"cancelled"},
    )
    again = reissue_set(group, staff)
    contracts.flat_load(cast, QALDER=300)
    settle_the_term(cast, "final")
    with pytest.raises(Refused, match="load shares have changed"):
        issued(cast, again)
    miscellaneous.recalculate_set(again, staff)
    assert (issued(cast, again)["QALDER", "LARMRRAMT"], before["QALDER", "LARMRRAMT"]) == (
        Decimal("-20833.33"),
        Decimal("-14583.33"),
    )
    dispute.refresh_from_db()
    assert (again.replaces, dispute.status, dispute.adjustment) == (group, "resettled", -6250)
    with pytest.raises(Refused, match="already has a replacement"):
        reissue_set(group, staff)


def test_an_mra_refund_goes_to_the_load_of_the_hours_in_its_term(cast):
    mra = contracts.mra(cast, START, STOP)
    item = add_capital_item(
        cast.act("staff"), mra.agreement, description="Controls", cost=9000, life_years=5, salvage_value=200
    )
    contracts.flat_load(cast, last=STOP, QALDER=100, QCEDAR=100)
    contracts.flat_load(cast, START, date(2024, 8, 31), QCEDAR=300)
    settle_the_term(cast)
    closeout = closeouts.start_closeout(cast.act("staff"), agreement=mra.agreement, outcome="retiring")
    with pytest.raises(Refused, match="actual cost of Controls"):
        closeouts.confirm_closeout(closeout, cast.act("staff"))
    update_capital_item(item, cast.act("staff", reason="Invoices"), actual_cost=8400)
    closeouts.confirm_closeout(closeout, cast.act("staff"))
    group = closeouts.invoice_closeout(closeout, cast.act("staff"))
    assert issued(cast, group) == {
        ("QALDER", "MRACERAMT"): 800,
        ("QALDER", "LAMRACERAMT"): -300,
        ("QCEDAR", "LAMRACERAMT"): -500,
    }
    assert group.invoices.get(qse__code="QALDER").amount == 500


def test_an_mra_that_left_early_is_depreciated_to_its_own_last_day(cast):
    mra = contracts.mra(cast, date(2024, 1, 1), date(2024, 12, 31))
    costs = {"cost": 1200, "actual_cost": 1200, "life_years": 1, "resource": mra.resource}
    add_capital_item(cast.act("staff"), mra.agreement, description="Controls", **costs)
    save_changes(mra, {"stop_date": date(2024, 3, 31)}, cast.act("staff"), "Terminated")
    assert confirmed(cast, mra.agreement, "returning").capital_refund == 900


def test_an_expense_set_balances_against_ercot(cast, agreement):
    unit = {"resource": agreement.resources()[0], "agreement": agreement, "month": AUGUST, "firm": "A firm"}
    expense, _ = (
        save(ReviewExpense(amount=Decimal(n), **unit), cast.act("staff"), "Recorded") for n in ("60.01", "40.01")
    )
    published(cast, "true-up", START, date(2024, 8, 31), date(2025, 2, 27))
    group = prepare_set(cast.act("staff"), expense=expense)
    assert issued(cast, group, date(2025, 3, 3)) == {
        ("ERCOT", "RMROEIAMT"): Decimal("-100.02"),
        ("QALDER", "LARMROEIAMT"): Decimal("25.01"),
        ("QCEDAR", "LARMROEIAMT"): Decimal("75.02"),
        ("ERCOT", "ROUNDING"): Decimal("-0.01"),
    }
    assert due("expense-invoice") == [(date(2025, 3, 29), "met")] * 2
    with pytest.raises(Refused, match="already in a set"):
        prepare_set(cast.act("staff"), expense=expense)
    miscellaneous.cancel_set(group, cast.act("admin", date(2025, 3, 4), "Wrong load"))
    assert due("expense-invoice")[2:] == [(date(2025, 3, 29), "open")] * 2
    issued(cast, reissue_set(group, cast.act("staff")))
    assert due("expense-invoice") == [(date(2025, 3, 29), "met")] * 4


def test_an_admin_raises_a_free_form_invoice_and_a_second_person_issues_it(cast, api, web):
    values = {
        "title": "Fee",
        "explanation": "A fee.",
        "lines": [{"qse": "QALDER", "description": "Fee", "amount": "12.50"}],
    }
    assert api("staff").post("/api/v1/invoice-sets/", values).status_code == 403
    url = api("admin").post("/api/v1/invoice-sets/", values).data["url"]
    assert api("staff").post(f"{url}issue/", {"due_on": "2024-01-02"}).status_code == 400
    assert [api(who).post(f"{url}issue/").status_code for who in ("admin", "staff", "staff")] == [403, 200, 409]
    (invoice,) = api("qse-alder").get("/api/v1/invoices/").data["results"]
    assert (invoice["number"], invoice["amount"]) == ("INV-000001", "12.50")
    assert api("admin").post(f"{url}cancel/", {"reason": "Wrong amount"}).status_code == 200
    assert ["reissue/" in web(who).get(url.partition("/api/v1")[2]).text for who in ("staff", "admin")] == [False, True]
    assert web("staff").post("/invoice-sets/new/", {"expense": ""}).context["form"].errors.keys() == {"expense"}
    assert api("admin").post(f"{url}reissue/", {"lines": values["lines"]}).status_code in (200, 201)
