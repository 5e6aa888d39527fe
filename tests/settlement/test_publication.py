from datetime import date, datetime
from decimal import Decimal
from functools import partial

import pytest

from core.models.deadlines import Deadline
from core.models.jobs import Job
from core.services.people import add_participant
from core.values import Money, who_pays
from market.models.notices import Notice
from protocols.calendar import CPT
from protocols.refusals import Refused
from protocols.settlement.apart_tables import RUC_DECOMMITMENTS
from protocols.settlement.case import PRICES
from protocols.settlement.resettlement import Error
from settlement.cases import apart_of
from settlement.models.invoices import Invoice
from settlement.papers.invoices import invoice_pdf
from settlement.papers.statements import statement_pdf
from settlement.papers.summaries import by_day, with_previous
from settlement.services.disputes import decide_dispute, file_dispute, start_resettlement
from settlement.services.invoices import record_payment, reverse_payment
from settlement.services.published import daily_of, published_totals
from settlement.services.runs import approve_run, publish_run
from tests import contracts
from tests.settlement.desk import DAY, calculated, drain, publish, published, table, with_actual_costs

FIRST, LAST = date(2024, 8, 1), date(2024, 8, 31)
NEXT = date(2024, 8, 21)


@pytest.fixture(autouse=True)
def market(cast):
    """$48,000 a day to Birch. Alder has a quarter of the load, and Cedar the rest."""
    contracts.flat_load(cast)
    return contracts.rmr_agreement(cast)


def billed(run):
    return {each.qse.code: each.amount for each in Invoice.objects.filter(statement__run=run)}


def test_a_months_invoices_add_up_to_its_true_up(cast, market):
    contracts.mra(cast)
    published(cast, "initial", FIRST, date(2024, 8, 15), on=date(2024, 8, 20))
    published(cast, "initial", date(2024, 8, 16), LAST, on=date(2024, 9, 5))
    contracts.flat_load(cast, QALDER=Decimal("113.7"))
    final = published(cast, "final", FIRST, LAST, on=date(2024, 10, 25))
    alder = final.statements.get(qse__code="QALDER")
    act = cast.act("qse-alder", date(2024, 10, 28))
    dispute = file_dispute(act, statement=alder, charge="LARMRAMT", first_day=DAY, amount=-1000, description="Load")
    decide_dispute(dispute, cast.act("staff", date(2024, 11, 1)), outcome="granted", resolution="A meter was wrong.")
    contracts.flat_load(cast, DAY, DAY, QALDER=100)
    again = start_resettlement(dispute, cast.act("staff"))
    drain()
    publish(cast, again, date(2024, 11, 4))
    dispute.refresh_from_db()
    # 2,000 x 113.7 / 413.7 is 549.67 an hour, and a quarter is 500.
    assert (dispute.status, dispute.adjustment, again.title) == ("resettled", Decimal("-1192.08"), "Final resettlement")
    assert billed(again)["QCEDAR"] > 0
    contracts.flat_load(cast, QCEDAR=Decimal("287.3"), QBIRCH=Decimal("7.001"))
    with_actual_costs(cast, market, Decimal("1402117.31"))
    true_up = published(cast, "true-up", FIRST, LAST, on=date(2025, 2, 27))
    assert (true_up.revision, true_up.statements.count()) == (4, 3)
    for statement in true_up.statements.all():
        assert sum(each.amount for each in statement.qse.invoices.all()) == statement.net != 0
    assert sorted(Invoice.objects.values_list("serial", flat=True)) == list(range(1, Invoice.objects.count() + 1))


def test_a_qse_whose_amounts_fall_to_nothing_is_refunded(cast, web):
    published(cast)
    contracts.flat_load(cast, DAY, DAY, QALDER=0)
    run = published(cast, first=DAY, last=NEXT)
    assert billed(run) == {"QBIRCH": -48_000, "QCEDAR": 48_000}  # Alder's two days cancel out.
    contracts.flat_load(cast, NEXT, NEXT, QALDER=0)
    run = published(cast, first=NEXT)
    statement = run.statements.get(qse__code="QALDER")
    assert (statement.net, statement.net_change, billed(run)) == (0, -12_000, {"QALDER": -12_000, "QCEDAR": 12_000})
    assert by_day(statement, daily_of(run, "QALDER")).rows == [[NEXT, Money(-12_000)]]
    assert "-12000.00" in words(statement_pdf, statement)
    for below in ("", "compare/", "day/", "case.zip"):
        assert web("qse-alder").get(f"/statements/{statement.pk}/{below}").status_code == 200


def test_overlapping_runs_are_billed_once_and_published_in_order(cast):
    older = calculated(cast)
    approve_run(older, cast.act("admin"))
    first, second = calculated(cast), calculated(cast, first=DAY, last=NEXT)
    approve_run(second, cast.act("admin"))
    publish(cast, first)
    publish_run(second, cast.act("admin"))
    assert billed(second) == billed(first) == {"QALDER": 12_000, "QBIRCH": -48_000, "QCEDAR": 36_000}
    with pytest.raises(Refused, match="needs the stage"):
        publish_run(second, cast.act("admin"))
    with pytest.raises(Refused, match="newer inputs"):
        publish_run(older, cast.act("admin"))
    published(cast, "final", NEXT)
    with pytest.raises(Refused, match="August 21, 2024 already stands published from a Final"):
        approve_run(calculated(cast, first=DAY, last=NEXT), cast.act("admin"))
    totals = published_totals(FIRST, LAST)
    assert totals.select("date", "run").rows() == [(DAY, "initial"), (NEXT, "final")]
    assert totals.row(0)[2:] == ("BAYOU_5", "RMRSBAMT", -48_000)


def words(paper, record):
    return " ".join(str(block.json()) for block in paper.build(record))


def test_a_qse_with_only_a_ruc_amount_gets_a_statement_and_no_invoice(cast):
    add_participant(cast.act("admin"), code="QOAK", name="Oak Power", kind="qse")
    hour = {"date": DAY, "hour_ending": 3, "settlement_point": "HUB"}
    caps = {"resource": "OAK", "qse": "QOAK", "lsl_mw": 40, "startup_cap": 3000, "minimum_energy_cap": 30}
    contracts.load_rows(cast, RUC_DECOMMITMENTS, [hour | caps])
    contracts.load_rows(cast, PRICES, [hour | {"interval": n, "price": 30} for n in (1, 2, 3, 4)])
    statement = published(cast).statements.get(qse__code="QOAK")
    # The price equals the minimum-energy cap, so nothing is saved and the whole start is paid.
    assert (statement.net, statement.billed_by, apart_of(statement.run, "QOAK")["amount"].item()) == (0, None, -3000)
    assert all(text in words(statement_pdf, statement) for text in ("no RMR or MRA amounts", "RUCDCAMT", "-3000.00"))


def test_an_invoice_says_who_is_to_pay_and_reconciles_with_the_earlier_ones(cast, settings):
    settings.PAYMENT_INSTRUCTIONS = "Wire to account 12."
    published(cast, on=date(2024, 8, 26))
    contracts.flat_load(cast, DAY, DAY, QALDER=300)
    run = published(cast, "final", on=date(2024, 10, 15))
    alder, cedar = (words(invoice_pdf, each) for each in Invoice.objects.filter(statement__run=run).order_by("serial"))
    assert "Alder Energy Services is to pay ERCOT $12,000.00 by 2024-10-17 17:00 CPT, quoting INV-000004." in alder
    assert all(text in alder for text in ("'12000.00', '24000.00', '12000.00'", "['INV-000001']", "account 12"))
    assert ("ERCOT is to pay Cedar Retail Electric $12,000.00" in cedar, "account 12" in cedar) == (True, False)


def test_a_statement_has_plain_keys_and_says_who_pays_an_unchanged_amount(cast, api):
    published(cast)
    statement = published(cast, "final").statements.get(qse__code="QBIRCH")
    (found,) = api("qse-birch").get("/api/v1/statements/", {"kind": "final", "first_day_from": DAY}).data["results"]
    assert [found[key] for key in ("first_day", "last_day", "revision")] == ["2024-08-20", "2024-08-20", 2]
    assert with_previous(statement).rows[0][3:7] == [Money(-48_000), Money(-48_000), who_pays(-1), Money(0)]


def test_no_resettlement_in_the_twenty_days_before_the_final(cast):
    published(cast, on=date(2024, 8, 26))
    contracts.flat_load(cast, DAY, DAY, QALDER=300)
    run = calculated(cast)
    approve_run(run, cast.act("admin"))
    with pytest.raises(Refused, match="Final for August 20, 2024 is due within 20 days"):
        publish_run(run, cast.act("admin", date(2024, 9, 24)))  # The Final is due on October 14.
    publish_run(run, cast.act("admin", date(2024, 9, 23), "A load meter was misread."))
    notice = Notice.objects.get(title__startswith="Resettlement")
    assert (notice.days_affected, "A load meter was misread." in notice.body) == ("August 20, 2024", True)
    assert "QALDER" not in notice.body


@pytest.mark.parametrize(
    ("stated", "corrected", "large"),
    [
        (1000, 1400, False),
        (1000, "1400.01", True),
        (-20_000, -20_800, False),
        (-20_000, "-19199.99", True),
        (0, 401, True),
    ],
)
def test_an_error_must_exceed_both_limits(stated, corrected, large):
    error = Error(DAY, "Q", Decimal(stated), Decimal(corrected))
    assert (error.large, error.timely(date(2025, 8, 20)), error.timely(date(2025, 8, 21))) == (large, True, False)


def test_a_comparison_gives_each_inputs_effect_and_a_qse_sees_only_its_own(cast, api):
    old = published(cast)
    contracts.mra(cast)
    contracts.flat_load(cast, DAY, DAY, QALDER=Decimal(200), QCEDAR=Decimal(100), QBIRCH=100)
    new = published(cast)
    ask = partial(api("auditor").get, f"/api/v1/runs/{new.pk}/compare/", {"other": old.pk})
    assert all("waiting_for" in ask().data["blocks"][0] for _ in range(2))
    drain(documents=False)
    blocks = ask().data["blocks"]
    assert Job.objects.filter(kind="compare-runs").count() == 1
    assert [(row[1], row[3]) for row in table(blocks, "Input")] == [(["ASH_RETAIL"], "480.00"), ([], "0.00")]
    assert {row[1] for row in table(blocks, "Operating Day")} == {"QALDER", "QBIRCH", "QCEDAR"}
    answer = api("qse-birch").get(f"/api/v1/statements/{new.statements.get(qse__code='QBIRCH').pk}/compare/")
    assert answer.data["blocks"][0]["figures"][0][1] == "12120.00"
    assert not any(secret in answer.text for secret in ("QALDER", "QCEDAR", "ASH_RETAIL"))
    csv = api("staff").get(f"/api/v1/runs/{new.pk}/differences.csv", {"other": old.pk}).getvalue().decode()
    assert "2024-08-20,1,N,LARMRAMT,QALDER,,500.00,1000.00,500.00" in csv


def test_an_invoice_is_due_on_the_second_bank_day_and_paid_in_parts(cast, api):
    published(cast, on=date(2024, 8, 29))
    invoice, act = Invoice.objects.get(qse__code="QALDER"), cast.act("staff", date(2024, 9, 3))
    assert invoice.due_at == datetime(2024, 9, 3, 17, tzinfo=CPT)  # September 2 is Labor Day.
    owed = Deadline.objects.filter(rule="invoice-payment", party=invoice.qse, status="open", due_at=invoice.due_at)
    record_payment(invoice, act, amount=Decimal(2000), paid_on=act.today)
    with pytest.raises(Refused, match=r"\$10,000.00 that is outstanding"):
        record_payment(invoice, act, amount=Decimal("10000.01"), paid_on=act.today)
    url, rest = f"/api/v1/invoices/{invoice.pk}/", {"amount": "10000", "paid_on": "2024-09-03"}
    assert [
        api(who).post(f"{url}pay/", rest).status_code for who in ("qse-birch", "qse-alder", "auditor", "staff")
    ] == [404, 403, 403, 200]
    assert (api("qse-alder").get(url).data["status"], owed.count()) == ("paid", 0)
    reverse_payment(invoice, act.because("The wire came back."), payment=invoice.payments.first())
    assert (invoice.status, invoice.outstanding, owed.count()) == ("issued", 2000, 1)
