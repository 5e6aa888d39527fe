"""From a blank NSO to a settled month, with a real server, workers and browser.

The site's clock is set to July 2024 and then to February 2025, so every lead time and cut-off applies as it would.
"""

import time
from datetime import date

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from protocols.calendar import day_start
from tests.browser import nso_steps
from tests.browser.nso_steps import SCAN, UNIT, fill, open_step, send

pytestmark = [pytest.mark.browser, pytest.mark.long]
JANUARY = date(2025, 1, 1)
BUDGET = b"""item,category,month,through,amount,treatment,choice,benefits,availability_impact,recommended
Labor,base,2025-01,2025-12,1600000,,,,,
Overhead,base,2025-01,2025-12,100000,,,,,
Retube,outage_maintenance,2025-03,,5000000,,Boiler,Ends the leaks,6 points,Y
Patch,outage_maintenance,2025-03,,2000000,,Boiler,Lasts the term,4 points,
Controls,compliance,2025-02,,2000000,capital,,,,
Gas,primary_fuel,2025-01,2025-12,50000,,,,,
"""


def set_clock(site, day):
    noon = day_start(day).timestamp() + 12 * 3600
    (site.home / "next_offset").write_text(str(noon - time.time()))
    (site.home / "next_offset").replace(site.home / "clock_offset")


def load_january():
    from protocols.calendar import hours, month_end
    from protocols.settlement import case
    from tests import contracts
    from tests.site import load_cast

    cast, cop = load_cast(), {"unit": UNIT, "available": True, "hsl_mw": 400}
    contracts.flat_load(cast, JANUARY)
    contracts.load_rows(cast, case.RMR_HOURS, [hour._asdict() | cop for hour in hours(JANUARY, month_end(JANUARY))])


def send_first_version(owner, unit):
    owner.goto(unit)
    owner.get_by_role("link", name="Start a budget").click()
    fill(owner, target_availability_pct=90)
    owner.locator("[name=workbook]").set_input_files({"name": "budget.csv", "mimeType": "text/csv", "buffer": BUDGET})
    send(owner, "Draft")
    budget = owner.url
    open_step(owner, budget, "Describe capital and options")
    fill(owner, capital__0__life_years=10, capital__0__salvage_value=200000, capital__0__macrs_class="7-year")
    send(owner)
    open_step(owner, budget, "Enter unit and fuel data")
    fill(owner, resource_category="Gas steam", notice_address="1 Plant Road", io_b=9, verifiable_costs=True)
    fill(owner, fuel_adder_basis="Last year's invoices.", fuel_contracts="One pipeline.")
    send(owner)
    open_step(owner, budget, "Send to ERCOT")
    fill(owner, message="Our first estimate.")
    owner.get_by_role("button", name="Send to ERCOT").click()
    expect(owner.locator("main")).to_contain_text("Offer fuel supply options, or affirm")
    expect(owner.locator("[name=message]")).to_have_value("Our first estimate.")
    fill(owner, no_fuel_alternatives=True)
    send(owner, "In review")
    return budget


def negotiate(owner, staff, budget):
    open_step(staff, budget, "Review the lines")
    fill(staff, picks__0__option="Patch", accept_rest=True)
    fill(staff, lines__0__decision="Questioned", lines__0__comment="Why so many people?")
    fill(staff, lines__1__decision="Rejected", lines__1__comment="It is paid anyway.")
    send(staff)
    open_step(staff, budget, "Return to the owner")
    send(staff, "With the owner")

    open_step(owner, budget, "Edit the lines")
    fill(owner, lines__0__amount=1500000)
    send(owner)
    expect(owner.locator("main")).to_contain_text("Why so many people?")
    open_step(owner, budget, "Send to ERCOT")
    send(owner, "In review")

    staff.goto(budget)
    expect(staff.get_by_role("row").filter(has_text="changed in 12 months")).to_contain_text("$18,000,000.00")
    staff.get_by_role("link", name="Review the lines").click()
    fill(staff, accept_rest=True)
    send(staff)
    open_step(staff, budget, "Approve")
    send(staff, "Approved")
    expect(staff.locator(".figures").first).to_contain_text("$2,739.73")


def download(page, address):
    """A PDF's text, once a worker has rendered it."""
    with page.expect_download(timeout=90_000) as pdf:
        page.locator(f'a[href$="{address}"]').first.click()
    return " ".join(" ".join(each.extract_text() for each in PdfReader(pdf.value.path()).pages).split())


def sign(owner, staff, admin, budget):
    open_step(staff, budget, "Draft the agreement")
    send(staff, "Draft")
    agreement = staff.url
    open_step(staff, agreement, "Send for signature")
    send(staff, "Out for signature")
    owner.goto(agreement)
    assert "$2,739.73" in download(owner, "paper=agreement")
    for page, step, name in ((owner, "Sign", "Test owner"), (admin, "Sign for ERCOT", "Test executive")):
        open_step(page, agreement, step)
        fill(page, name=name, title="President", authority=True)
        send(page)
    expect(admin.locator("h1 .badge")).to_have_text("Executed")
    signed = download(admin, "paper=executed-agreement")
    for fact in ("$20,000,000.00", "$2,000,000.00", "8,760", "$2,739.73", "Gas steam", "Test owner", "Test executive"):
        assert fact in signed
    return agreement


def file_and_verify(owner, staff, agreement):
    owner.goto(agreement)
    owner.get_by_role("link", name="File", exact=True).click()
    fill(owner, lines__0__item="Labor", lines__0__category="Base operations", lines__0__amount=1500000)
    owner.get_by_role("button", name="Add a row").click()
    fill(owner, lines__1__item="Pipeline", lines__1__category="Firm fuel transport")
    fill(owner, lines__1__amount=74400)
    owner.locator("[name=evidence]").set_input_files(SCAN)
    send(owner, "Draft")
    filing = owner.url
    open_step(owner, filing, "Submit")
    send(owner, "Submitted")
    open_step(staff, filing, "Verify")
    fill(staff, lines__0__verified_amount=1488000, lines__0__finding="One shift was at another unit.")
    send(staff, "Verified")


def test_an_rmr_agreement_from_a_blank_nso_to_a_settled_month(new_site, browser):
    new_site.env["DJANGO_SETTINGS_MODULE"] = "tests.browser.shifted_clock"
    set_clock(new_site, date(2024, 7, 1))
    new_site.call(nso_steps.register_unit)
    new_site.start()
    owner, staff, admin = (browser(new_site, name) for name in ("owner", "staff", "admin"))
    nso = nso_steps.file_nso(owner, JANUARY)
    unit = nso_steps.find_needed(staff, nso, JANUARY, date(2025, 12, 1))
    nso_steps.issue_results_notice(admin, nso)
    nso_steps.file_part_iii(owner, unit)
    expect(owner.locator("main")).to_contain_text("$2,739.73")
    budget = send_first_version(owner, unit)
    negotiate(owner, staff, budget)
    nso_steps.board_approves(staff, unit)
    owner.goto(nso)
    expect(owner.locator("h1 .badge")).to_have_text("Decided")
    agreement = sign(owner, staff, admin, budget)

    set_clock(new_site, date(2025, 2, 14))
    new_site.call(load_january)
    owner, staff = browser(new_site, "owner"), browser(new_site, "staff")
    file_and_verify(owner, staff, agreement)
    staff.goto("/runs/new/")
    staff.get_by_label("Kind of run").select_option("final")
    fill(staff, first_day="2025-01-01", last_day="2025-01-31")
    send(staff, "Calculated")
    with staff.expect_download() as amounts:
        staff.get_by_role("link", name="Every amount (CSV)").click()
    standby = [row.split(",")[-1] for row in amounts.value.path().read_text().splitlines() if ",RMRSBAMT," in row]
    # (1,488,000 x 1.1 + 74,400) / 744 hours
    assert standby == ["-2300.00"] * 744
