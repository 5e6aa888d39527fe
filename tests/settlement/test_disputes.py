from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from protocols.refusals import Refused
from rmr.models.agreements import RmrAgreement
from settlement.models.disputes import EXCEPTED
from settlement.services import disputes
from settlement.services.dispute_windows import closing_text, issued_in_time, open_days, runs_in_time
from tests import contracts
from tests.settlement.desk import DAY, published, system, with_actual_costs

NEXT = date(2024, 8, 21)


@pytest.fixture
def statement(cast):
    contracts.rmr_agreement(cast)
    contracts.flat_load(cast)
    return published(cast, first=DAY, last=NEXT, on=date(2024, 8, 26)).statements.get(qse__code="QALDER")


def filed(cast, on, **named):
    values = {"charge": "LARMRAMT", "first_day": DAY, "amount": -on.toordinal(), "description": "Our load was lower."}
    return disputes.file_dispute(cast.act("qse-alder", on), **values | named)


def decided(cast, dispute, outcome, on):
    disputes.decide_dispute(dispute, cast.act("staff", on), outcome=outcome, resolution="We checked the meters.")
    return dispute


def after_beat(dispute, day):
    disputes.close_unanswered_disputes(system(day))
    dispute.refresh_from_db()
    return dispute.status


def test_the_windows_for_a_dispute(cast, statement):
    # The True-Up is due on 2025-02-17. With Martin Luther King Jr. Day, 20 Business Days before that is January 17.
    filed(cast, date(2025, 1, 16), statement=statement)
    assert closing_text(open_days(statement.run, date(2025, 1, 16))).endswith(
        "20–21, 2024 are accepted through 2025-01-16."
    )
    assert open_days(statement.run, date(2025, 1, 17)) == {}
    assert [runs_in_time(date(2025, 1, n)).count() for n in (16, 17)] == [1, 0]
    assert [statement.invoice.issued_at >= issued_in_time(date(2024, 9, n)) for n in (10, 11)] == [True, False]
    with pytest.raises(Refused, match="cannot be zero"):
        filed(cast, date(2025, 1, 16), statement=statement, amount=0)
    with pytest.raises(Refused, match="closed 20 Business Days before"):
        filed(cast, date(2025, 1, 17), statement=statement)
    filed(cast, date(2024, 9, 10), invoice=statement.invoice)
    with pytest.raises(Refused, match="through 2024-09-10"):
        filed(cast, date(2024, 9, 11), invoice=statement.invoice)
    with pytest.raises(Refused, match="Name days of the statement"):
        filed(cast, date(2024, 9, 11), statement=statement, last_day=date(2024, 9, 1))
    with_actual_costs(cast, RmrAgreement.objects.get(), 1_400_000)
    published(cast, "final", DAY, NEXT, on=date(2024, 10, 15))
    contracts.flat_load(cast, DAY, DAY, QALDER=150)
    true_up = published(cast, "true-up", DAY, NEXT, on=date(2025, 2, 18)).statements.get(qse__code="QALDER")
    filed(cast, date(2025, 3, 4), statement=true_up)
    assert open_days(true_up.run, date(2025, 3, 4)) == dict.fromkeys((DAY, NEXT), date(2025, 3, 4))
    for refusal, on, named in (
        ("through 2025-03-04", date(2025, 3, 5), {"statement": true_up}),
        ("did not change", date(2025, 3, 3), {"statement": true_up, "first_day": NEXT}),
        ("Dispute that statement instead", date(2025, 3, 3), {"statement": statement}),
        ("already asks for this", date(2025, 3, 4), {"statement": true_up}),
    ):
        with pytest.raises(Refused, match=refusal):
            filed(cast, on, **named)


def test_a_denial_closes_after_45_days_unless_it_goes_to_adr(cast, statement):
    left, taken = (
        decided(cast, filed(cast, date(2024, 8, n), statement=statement), "denied", date(2024, 9, 3)) for n in (27, 28)
    )
    disputes.take_to_adr(taken, cast.act("qse-alder", date(2024, 10, 18), "We disagree."))
    assert after_beat(left, date(2024, 10, 18)) == "denied"
    with pytest.raises(Refused, match="45 days"):
        disputes.take_to_adr(left, cast.act("qse-alder", date(2024, 10, 19), "We disagree."))
    assert [after_beat(each, date(2024, 10, 19)) for each in (left, taken)] == ["closed", "adr"]
    assert decided(cast, taken, "denied", date(2024, 11, 1)).status == "closed"


def test_exceptions_stand_unless_rejected_in_ten_business_days(cast, statement):
    dispute = decided(cast, filed(cast, date(2024, 8, 27), statement=statement), EXCEPTED, date(2024, 9, 3))
    disputes.reject_exceptions(dispute, cast.act("qse-alder", date(2024, 9, 17), "All the hours were wrong."))
    decided(cast, dispute, EXCEPTED, date(2024, 9, 18))
    assert [after_beat(dispute, date(2024, 10, n)) for n in (2, 3)] == [EXCEPTED, "granted"]
    published(cast, "final", DAY, on=date(2024, 10, 14))
    assert after_beat(dispute, date(2024, 10, 15)) == "granted"  # The Final corrected nothing.


def test_only_its_qse_files_and_only_staff_decide(cast, statement, api):
    contracts.flat_load(cast, QALDER=150)
    fresh = published(cast, "final").statements.get(qse__code="QALDER")
    values = {"statement": fresh.pk, "charge": "LARMRAMT", "amount": "-50", "description": "Load"}
    assert [api(who).post("/api/v1/disputes/", values).status_code for who in ("staff", "qse-birch")] == [403, 400]
    url = api("qse-alder").post("/api/v1/disputes/", values).data["url"]
    decision = {"outcome": "granted", "resolution": "Agreed"}
    assert [
        api(who).post(f"{url}decide/", decision).status_code for who in ("qse-birch", "qse-alder", "auditor", "staff")
    ] == [404, 403, 403, 200]


def test_no_page_offers_a_dispute_that_would_be_refused(statement, web):
    below = f"explain/?charge=LARMRAMT&date={DAY}&hour_ending=1"
    pages = f"/statements/{statement.pk}/", f"/statements/{statement.pk}/{below}", f"/invoices/{statement.invoice.pk}/"
    texts = [web("qse-alder").get(page).text for page in pages]
    assert all("LARMRAMT" in text and "/disputes/new/" not in text for text in texts)
    assert "The time to dispute this statement has passed." in texts[0]


def test_own_figures_show_the_differences_and_lead_to_a_dispute(cast, statement, api, web):
    statement = published(cast, "final", DAY, NEXT).statements.get(qse__code="QALDER")

    def upload(text, user="qse-alder"):
        values = {"statement": statement.pk, "file": SimpleUploadedFile("own.csv", text.encode())}
        return api(user).post("/api/v1/shadow-settlements/", values, format="multipart")

    stated = api("qse-alder").get(f"/api/v1/statements/{statement.pk}/amounts.csv").getvalue().decode()
    assert upload(stated).data["difference_count"] == 0
    hourly = upload(stated.replace("500.00", "450.25", 1)).data
    assert (hourly["difference_count"], hourly["net_difference"]) == (1, "-49.75")
    link = f"statement={statement.pk}&amp;charge=LARMRAMT&amp;first_day={DAY}&amp;last_day={DAY}&amp;amount=-49.75"
    assert link in web("qse-alder").get(f"/shadow-settlements/{hourly['id']}/").text
    daily = upload(
        "date,charge,amount\n2024-08-20,LARMRAMT,12000\n2024-08-21,LARMRAMT,11000\n2024-08-22,LARMRAMT,1\n"
    ).data
    assert (
        f"/statements/{statement.pk}/day/?date={NEXT}"
        in web("qse-alder").get(f"/shadow-settlements/{daily['id']}/").text
    )
    assert (daily["difference_count"], daily["net_difference"], daily["notes"][-1][-2:]) == (1, "-1000.00", "1.")
    for row in ("2024-08-20,LARMRAMT,1.005", "2024-08-20,OTHER,1", "2024-07-20,LARMRAMT,1", "2024-08-20,LARMRAMT,1e15"):
        assert upload(f"date,charge,amount\n{row}\n").status_code == 400
    assert upload(stated, "qse-birch").status_code == 400
    assert api("qse-birch").get(hourly["url"]).status_code == 404
