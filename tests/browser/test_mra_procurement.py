"""From a draft RFP to signed agreements and a settled month, with two QSEs, staff and an admin."""

from datetime import datetime, timedelta

import openpyxl
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from protocols.calendar import CPT

pytestmark = [pytest.mark.browser, pytest.mark.long]
ATTESTATIONS = ("outside_study", "exclusive", "takes_instructions")
HOURS = 22 * 5


def fill(page, **values):
    for name, value in values.items():
        field = page.locator(f'main [name="{name.replace("__", "-")}"]')
        field.select_option(value) if name in ("kind", "metering", "run") else field.fill(value)


def send(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def step(page, label, **values):
    page.locator("main").get_by_role("link", name=label, exact=True).click()
    fill(page, **values)
    send(page, label)


def stage(page, label):
    expect(page.locator("h1 .badge")).to_have_text(label)


def let_the_deadline_pass():
    """The server's clock cannot be moved, so the deadline is. This also loads the month's data."""
    from django.utils import timezone

    from mra.models.rfps import Rfp
    from tests.contracts import flat_load
    from tests.site import load_cast

    Rfp.objects.update(offers_due_at=timezone.now())
    flat_load(load_cast())


def offer_by_form(page, rfp):
    page.goto(rfp)
    page.get_by_role("link", name="Make an offer").click()
    fill(page, code="ELM_CT", kind="generation_resource", metering="eps", testing_on="2024-07-01")
    fill(page, temporal_constraints="None", settlement_point="HB_HUBAVG", months__0__capacity_mw="24")
    fill(page, months__0__target_availability_pct="95", months__0__standby_price="10")
    send(page, "Draft an offer")
    expect(page.get_by_text("Attest that it gives no other service")).to_be_visible()
    page.get_by_role("link", name="Edit", exact=True).click()
    for name in ATTESTATIONS:
        page.locator(f'[name="{name}"]').check()
    send(page, "Save")


def offer_by_sheet(page, rfp, path):
    page.goto(rfp)
    with page.expect_download() as blank:
        page.get_by_role("link", name="Offer sheet (Excel)").click()
    blank.value.save_as(path)
    book = openpyxl.load_workbook(path)
    stated = {"code": "OAK_STORES", "kind": "demand_response", "metering": "advanced", "testing_on": "2024-07-01"}
    stated |= {"temporal_constraints": "None", "weather_sensitive": "N"} | dict.fromkeys(ATTESTATIONS, "Y")
    for item, value, _ in book["Offer"].iter_rows(min_row=2):
        value.value = stated.get(item.value, value.value)
    for column, value in enumerate([18, 95, 12.5], 4):
        book["Months"].cell(2, column, value)
    book["Sites"].append(["10443720000000017", 18])
    book.save(path)
    page.get_by_role("link", name="Make an offer").click()
    page.get_by_label("Offer sheet").set_input_files(path)
    send(page, "Draft an offer")


def sign(page, agreement, label):
    page.goto(agreement)
    with page.expect_download(timeout=90_000):
        page.get_by_role("link", name="Agreement for signature (PDF)").click()
    page.goto(agreement)
    page.locator("main").get_by_role("link", name=label, exact=True).click()
    fill(page, name="Test signer", title="Officer")
    for box in page.locator("main").get_by_role("checkbox").all():
        box.check()
    send(page, label)


def test_two_qses_offer_win_sign_and_are_paid(new_site, browser, tmp_path):
    site = new_site.start()
    staff, admin, alder, birch = (browser(site, user) for user in ("staff", "admin", "qse-alder", "qse-birch"))
    staff.goto("/rfps/new/")
    due = f"{datetime.now(CPT) + timedelta(days=20):%Y-%m-%d}T15:00"
    fill(staff, title="Elm relief", start_date="2024-08-01", stop_date="2024-08-31", offers_due_at=due)
    fill(staff, needs__0__constraint="North", needs__0__month="2024-08", needs__0__relief_mw="20")
    fill(staff, needs__0__hours_ending="15-19", needs__0__days="Mon-Fri")
    send(staff, "Draft an RFP")
    step(staff, "Issue")
    stage(staff, "Open")
    rfp = staff.url

    offer_by_form(alder, rfp)
    offer_by_sheet(birch, rfp, tmp_path / "offer.xlsx")
    for qse in (alder, birch):
        step(qse, "Submit")
        expect(qse.get_by_text("The SHA-256 of your offer is")).to_be_visible()
    assert [page.request.get(alder.url).status for page in (staff, admin, birch)] == [404] * 3

    site.call(let_the_deadline_pass)
    staff.goto(rfp)
    factors = {f"shift_factors__{row}__shift_factor": "-0.5" for row in range(3)}
    assumed = {"events_per_month": "1", "hours_per_event": "2", "fuel_price": "3"}
    step(staff, "Evaluate", **assumed, **factors, rmr_capacity_mw="64", rmr_eligible_cost="100000")
    stage(staff, "Evaluated")
    expect(staff.locator(".figures")).to_contain_text(f"${HOURS * (24 * 10 + 18 * 12.5):,.2f}")
    expect(staff.get_by_role("img", name="relief against need")).to_be_visible()
    step(staff, "Recommend to the Board")
    evaluation = staff.url
    with staff.expect_download(timeout=90_000) as memo:
        staff.get_by_role("link", name="Board memo (PDF)").click()
    assert "OAK_STORES" in PdfReader(memo.value.path()).pages[0].extract_text()
    staff.goto(evaluation)
    step(staff, "Record the Board's decision", decided_on=f"{datetime.now(CPT):%Y-%m-%d}")
    stage(staff, "Decided")

    for qse in (alder, birch):
        qse.reload()
        stage(qse, "Awarded")
        agreement = qse.get_by_role("link", name="MRA-2024-").get_attribute("href")
        sign(qse, agreement, "Sign")
        sign(admin, agreement, "Sign for ERCOT")
        stage(admin, "Signed")
    staff.goto(rfp)
    step(staff, "Confirm the agreements")
    expect(staff.get_by_role("row").filter(has_text="Executed")).to_have_count(2)

    staff.goto("/runs/new/")
    fill(staff, run="initial", first_day="2024-08-01", last_day="2024-08-31")
    send(staff, "Start a run")
    stage(staff, "Calculated")
    amounts = staff.request.get(f"{staff.url}amounts.csv").text()
    assert amounts.count("MRASBAMT,QALDER,ELM_CT,-240.00") == HOURS
    assert amounts.count("MRASBAMT,QBIRCH,OAK_STORES,-225.00") == HOURS
