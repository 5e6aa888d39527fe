from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.acts import Act, Forbidden
from core.models.deadlines import Deadline
from formats.exports import to_xlsx
from market.models.notices import Notice
from protocols.calendar import day_end, day_of, day_start, hours
from protocols.refusals import Refused
from protocols.settlement import case
from rmr.cases import rmr_tables
from rmr.models.actual_costs import CostFiling
from rmr.services.actual_costs import (
    file_costs,
    reopen_filing,
    return_filing,
    submit_filing,
    verify_filing,
    withdraw_filing,
)
from rmr.services.agreements import correct_terms
from rmr.services.cost_calendar import deny_deviation, grant_deviation, raise_cost_deadlines, request_deviation
from settlement.cases import amounts_of
from tests import contracts
from tests.contracts import AUGUST
from tests.rmr.costs import filed, line

FINAL_DUE = day_end(date(2024, 9, 16))
# 2024-08-01 + 180 days is Tuesday 2025-01-28, and 60 days before that is 2024-11-29.
TRUE_UP_DUE = day_end(date(2024, 11, 29))
SECOND = timedelta(seconds=1)
NOTHING = (None, None, None)


@pytest.fixture
def agreement(cast):
    return contracts.rmr_agreement(cast)


def used(run):
    return rmr_tables(AUGUST, run=run)["rmr_months"].select("^actual_.*$").row(0)


def test_capital_and_firm_transport_earn_no_incentive(cast, agreement):
    lines = [line("base", 1000), line("emissions", 200), line("firm_fuel", 30), line("compliance", 4, "capital")]
    lines += [line("other", "0.5", "reclassified"), line("primary_fuel", 70), line("secondary_fuel", 8)]
    filed(cast, agreement, AUGUST, date(2024, 9, 10), *lines)
    assert used("final") == used("true-up") == (1200, Decimal("34.5"), 78)
    assert used("initial") == NOTHING


@pytest.mark.parametrize(
    ("when", "final", "true_up"),
    [(FINAL_DUE, 9, 9), (FINAL_DUE + SECOND, None, 9), (TRUE_UP_DUE, None, 9), (TRUE_UP_DUE + SECOND, None, None)],
)
def test_a_filing_reaches_only_the_runs_for_which_it_was_timely(cast, agreement, when, final, true_up):
    filed(cast, agreement, AUGUST, when, line("base", 9))
    assert (used("final")[0], used("true-up")[0]) == (final, true_up)


def test_only_the_verified_amount_counts_and_a_change_needs_a_finding(cast, agreement):
    filing = filed(cast, agreement, AUGUST, FINAL_DUE, line("base", 900), verified=False)
    assert used("final") == NOTHING
    row = {"line": filing.lines.get().pk, "verified_amount": 800}
    with pytest.raises(Refused, match="Say why"):
        verify_filing(filing, cast.act("staff"), lines=[row])
    with pytest.raises(Refused, match="above its claim"):
        verify_filing(filing, cast.act("staff"), lines=[row | {"verified_amount": 901, "finding": "More"}])
    verify_filing(filing, cast.act("staff"), lines=[row | {"treatment": "capital", "finding": "A new pump"}])
    assert used("final") == (0, 800, None)
    reopen_filing(filing, cast.act("staff", reason="Audit"))
    assert used("final") == NOTHING


def test_later_filings_replace_or_add_to_imported_actuals_part_by_part(cast, agreement):
    rows = list(agreement.unit.months.values("month", "capacity_mw", "target_availability_pct", "standby_cost"))
    rows[0] |= {"actual_noncapital": 1, "actual_capital": 2, "actual_fuel": 3}
    correct_terms(agreement, cast.act("staff", reason="Imported"), months=rows)
    assert used("true-up") == (1, 2, 3)
    filed(cast, agreement, AUGUST, date(2024, 9, 5), line("base", 100))
    filed(cast, agreement, AUGUST, date(2024, 9, 6), line("base", 10), line("primary_fuel", 40), supplement=True)
    filed(cast, agreement, AUGUST, date(2024, 10, 1), line("primary_fuel", 50))
    assert (used("final"), used("true-up")) == ((110, 0, 43), (110, 0, 50))


def test_a_final_run_pays_the_verified_costs_with_their_incentive(cast, agreement):
    contracts.flat_load(cast)
    cop = {"unit": "BAYOU_5", "available": True, "hsl_mw": 400}
    contracts.load_rows(cast, case.RMR_HOURS, [h._asdict() | cop for h in hours(AUGUST, date(2024, 8, 31))])
    filed(cast, agreement, AUGUST, FINAL_DUE, line("base", 744_000), line("firm_fuel", 74_400))
    amounts = amounts_of(contracts.settled(cast, "final"))
    assert set(amounts.filter(charge="RMRSBAMT")["amount"]) == {Decimal("-1200.00")}


def test_a_submission_names_all_that_it_lacks(cast, agreement):
    act = cast.act("qse-birch", date(2024, 8, 20))
    filing = file_costs(act, agreement=agreement, month=AUGUST, lines=[line("base", 5, affiliate=True)])
    with pytest.raises(Refused, match=r"(?s)from 2024-08-31.*Attach evidence.*fair market value"):
        submit_filing(filing, act)
    with pytest.raises(Refused, match="not in force in July 2024"):
        file_costs(act, agreement=agreement, month=date(2024, 7, 1), lines=[line("base", 5)])
    with pytest.raises(Forbidden):
        file_costs(cast.act("qse-alder"), agreement=agreement, month=AUGUST, lines=[line("base", 5)])


def dates_due():
    return {each.rule: day_of(each.due_at) for each in Deadline.objects.filter(key="2024-08", status="open")}


def test_the_true_up_date_is_raised_for_what_missed_the_final(cast, agreement):
    raise_cost_deadlines(Act(None, day_start(date(2024, 9, 1))))
    assert dates_due() == {"rmr-costs-final": date(2024, 9, 16), "rmr-fuel-final": date(2024, 9, 16)}
    filed(cast, agreement, AUGUST, date(2024, 9, 3), line("base", 5))
    raise_cost_deadlines(Act(None, FINAL_DUE + SECOND))
    assert dates_due() == {"rmr-fuel-final": date(2024, 9, 16), "rmr-fuel-true-up": date(2024, 11, 29)}


def test_a_granted_deviation_makes_a_late_filing_timely_and_is_announced(cast, agreement):
    raise_cost_deadlines(Act(None, day_start(date(2024, 9, 1))))
    asked = {
        "agreement": agreement,
        "month": AUGUST,
        "run": "final",
        "cause": "Storm",
        "expected_on": date(2024, 9, 20),
    }
    with pytest.raises(Forbidden, match="QSE"):
        request_deviation(cast.act("owner"), **asked)
    with pytest.raises(Refused, match="timely already"):
        request_deviation(cast.act("qse-birch"), **asked | {"expected_on": date(2024, 9, 16)})
    deny_deviation(request_deviation(cast.act("qse-birch"), **asked), cast.act("staff", reason="No detail"))
    request = request_deviation(cast.act("qse-birch"), **asked)
    grant_deviation(request, cast.act("staff", date(2024, 9, 13)))
    assert set(dates_due().values()) == {date(2024, 9, 20)}
    granted, denied = Notice.objects.filter(title__contains="late").order_by("-id")
    assert "Storm" in granted.body and "denied" in denied.body
    assert day_of(granted.deadline.due_at) == date(2024, 9, 17)
    filed(cast, agreement, AUGUST, date(2024, 9, 20), line("base", 9))
    filed(cast, agreement, AUGUST, date(2024, 9, 21), line("base", 99))
    assert (used("final")[0], used("true-up")[0]) == (9, 99)


def upload(api, agreement, *rows):
    sheet = to_xlsx({"August": (["Item", "Category", "Amount", "Affiliate", "Month", "Memo"], rows)})
    files = {"workbook": SimpleUploadedFile("costs.xlsx", sheet), "evidence": SimpleUploadedFile("a.pdf", b"%PDF")}
    sent = {"agreement": agreement.pk, "month": "2024-08", **files}
    return api("qse-birch").post("/api/v1/actual-costs/", sent, format="multipart")


def test_a_workbook_is_filed_through_the_api_and_seen_only_by_the_parties(api, web, agreement):
    rows = [["Labor", "base", Decimal("1200.50"), "N", "2024-08"], ["Gas", "primary_fuel", 300, None, None]]
    made = upload(api, agreement, *rows).data
    assert (made["eligible_costs"], made["fuel_costs"]) == ("1200.50", "300.00")
    assert api("staff").get(made["url"]).status_code == 404
    assert api("owner").post(f"{made['url']}submit/").status_code == 200
    assert api("qse-alder").get(made["url"]).status_code == 404
    assert [api(user).post(f"{made['url']}verify/").status_code for user in ("owner", "auditor")] == [403, 403]
    assert "$1,200.50" in web("staff").get(f"/actual-costs/{made['id']}/verify/").text
    assert api("staff").post(f"{made['url']}verify/").data["timely_for"] == []
    assert "Ask for a deviation" in web("qse-birch").get(f"/actual-costs/{made['id']}/").text
    assert web("owner").get("/actual-costs/template.xlsx").getvalue().startswith(b"PK")


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (["Labor", "base", Decimal("1.005"), None, None], "Row 2, column amount"),
        (["Labor", "dividends", 1, None, None], "dividends"),
        (["Labor", "base", 1, None, "2024-09"], "is for September 2024"),
    ],
)
def test_a_bad_workbook_is_refused_whole(api, agreement, row, said):
    assert said in upload(api, agreement, row).data["detail"]
    assert not CostFiling.objects.exists()


def test_alike_rows_both_count_and_an_unused_column_is_named(api, web, agreement):
    made = upload(api, agreement, *[["Crane hire", "base", 700, None, None, "Monday"]] * 2).data
    assert made["eligible_costs"] == "1400.00"
    assert "Memo" in web("owner").get(f"/actual-costs/{made['id']}/").text


def test_a_returned_or_withdrawn_filing_is_owed_again(cast, agreement):
    raise_cost_deadlines(Act(None, day_start(date(2024, 9, 1))))
    both = (line("base", 5), line("primary_fuel", 0))

    def owed():
        found = Deadline.objects.filter(key__startswith="2024-08", rule__startswith="rmr-costs", status="open")
        return [day_of(each.due_at) for each in found]

    filing = filed(cast, agreement, AUGUST, date(2024, 9, 3), *both, verified=False)
    assert owed() == []
    return_filing(filing, cast.act("staff", date(2024, 9, 5), "No invoices"))
    assert owed() == [date(2024, 9, 16)]
    submit_filing(filing, cast.act("owner", date(2024, 10, 1)))
    assert owed() == []
    withdraw_filing(filing, cast.act("owner", date(2024, 10, 2)))
    assert owed() == [date(2024, 11, 29)]


def test_a_new_filing_starts_from_the_items_of_the_last(cast, agreement, web):
    filed(cast, agreement, AUGUST, date(2024, 9, 3), line("base", 987_654, item="Night shift"))
    page = web("owner").get("/actual-costs/new/?month=2024-09").text
    assert 'value="Night shift"' in page
    assert "987654" not in page
    assert web("owner").get("/actual-costs/new/?month=x&agreement=x").status_code == 200
