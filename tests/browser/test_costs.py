"""A QSE files verifiable costs, staff approve them, and the QSE follows its new cap to the working."""

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.long]


def register_a_unit():
    from datetime import date

    from protocols.settlement.case import FUEL_PRICES
    from tests.contracts import load_rows
    from tests.costs.test_verifiable_costs import unit
    from tests.site import load_cast

    cast = load_cast()
    load_rows(cast, FUEL_PRICES, [{"date": date(2024, 1, 1), "fip": 3}])
    unit(cast)


def test_from_a_filing_to_the_working_of_a_cap(new_site, browser):
    new_site.call(register_a_unit)
    site = new_site.start()
    qse = browser(site, "qse-alder")
    qse.goto("/cost-profiles/")
    qse.get_by_role("link", name="OAK cost profile").click()
    expect(qse.get_by_role("row").filter(has_text="Hot start")).to_contain_text("$3,000.00")
    qse.get_by_role("link", name="Draft a filing").click()
    for label, mmbtu in (("fuel to breaker close", "800"), ("fuel from there to LSL", "200")):
        for field in qse.get_by_label(label).all():
            field.fill(mmbtu)
    qse.get_by_label("Average energy from breaker close").fill("0")
    qse.get_by_label("Heat rate at LSL").fill("12")
    qse.get_by_label("Elect standard O&M costs").check()
    qse.get_by_label("It holds no fixed costs").check()
    qse.get_by_label("Evidence").set_input_files({"name": "test.txt", "mimeType": "text/plain", "buffer": b"A test."})
    qse.get_by_role("button", name="Draft a filing").click()
    qse.get_by_role("link", name="Submit", exact=True).click()
    qse.get_by_role("button", name="Submit").click()
    expect(qse.locator("h1 .badge")).to_have_text("Submitted")

    staff = browser(site, "staff")
    staff.goto(qse.url)
    staff.get_by_role("link", name="Approve", exact=True).click()
    staff.get_by_role("button", name="Approve").click()
    expect(staff.locator("h1 .badge")).to_have_text("Approved")

    qse.get_by_role("link", name="The caps in force").click()
    expect(qse.get_by_role("img", name="Mitigated Offer Cap by output")).to_be_visible()
    qse.get_by_role("link", name="$3,900.00").click()  # 1,000 MMBtu at $3, and $900 of standard O&M
    qse.get_by_role("link", name="Verifiable Startup Cost").click()
    expect(qse.locator("main")).to_contain_text("Protocols 5.6.1.1")
