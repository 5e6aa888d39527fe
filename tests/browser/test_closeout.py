"""An admin issues a closeout's invoices and their Market Notice, and a visitor reads it."""

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.long]


def prepare_a_closeout():
    from datetime import date

    from agreements.services.capital import add_capital_item
    from core.jobs import drain
    from settlement.services import closeouts
    from tests import contracts
    from tests.site import load_cast

    cast = load_cast()
    staff = cast.act("staff")
    agreement = contracts.rmr_agreement(cast, stop=date(2024, 8, 31))
    add_capital_item(staff, agreement, description="Rotor", cost=1_000_000, life_years=20, salvage_value=50_000)
    contracts.flat_load(cast)
    contracts.settled(cast, "true-up", publish=True)
    contracts.settled(cast, first=date(2024, 8, 20), last=date(2024, 8, 20))
    closeout = closeouts.start_closeout(staff, agreement=agreement, outcome="retiring")
    closeouts.confirm_closeout(closeout, staff)
    closeouts.invoice_closeout(closeout, staff)
    drain()


def test_an_admin_issues_a_closeout_invoice_and_a_visitor_reads_its_notice(new_site, browser):
    new_site.call(prepare_a_closeout)
    site = new_site.start()
    page = browser(site, "admin")
    page.goto("/")
    page.get_by_role("link", name="Approve and issue").click()
    expect(page.get_by_role("row").filter(has_text="QALDER")).to_contain_text("-$12,500.00")
    page.get_by_role("button", name="Approve and issue").click()
    expect(page.locator("h1 .badge")).to_have_text("Issued")
    expect(page.get_by_role("row").filter(has_text="QBIRCH")).to_contain_text("INV-")
    page.get_by_role("link", name="Miscellaneous Invoices: Closeout").first.click()
    page.get_by_role("link", name="Issue", exact=True).click()
    page.get_by_role("button", name="Issue").click()
    expect(page.locator("h1 .badge")).to_have_text("Issued")
    page.goto("/runs/2/compare/")  # The page waits for a worker, and fills itself in.
    expect(page.get_by_role("row").filter(has_text="Kind of run")).to_be_visible(timeout=60_000)

    visitor = browser(site)
    visitor.goto("/notices/")
    visitor.get_by_role("link", name="Miscellaneous Invoices: Closeout").click()
    expect(visitor.locator("main")).to_contain_text("RMRCE: $50,000.00")
    expect(visitor.locator("main")).to_contain_text("run 1, True-Up")
    expect(visitor.locator("main")).not_to_contain_text("12,500")
