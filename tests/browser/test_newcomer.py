"""The manual's way from `mustrun init` to a first invoice, by links and buttons alone."""

import pytest
from playwright.sync_api import expect

from tests.site import PASSWORD, Site


@pytest.fixture
def empty_site(tmp_path):
    site = Site(tmp_path / "home")
    yield site
    site.stop()


def step(page, link, **fields):
    """Follow a link to a form, fill it in by its labels, and send it."""
    page.get_by_role("main").get_by_role("link", name=link, exact=True).click()
    for label, value in fields.items():
        field = page.get_by_label(label, exact=True)
        tag = field.evaluate("field => field.type")
        {"select-one": field.select_option, "file": field.set_input_files}.get(tag, field.fill)(value)
    page.locator("form.form button.primary").click()
    expect(page.get_by_role("alert")).to_have_count(0, timeout=1000)


def home(page):
    page.get_by_role("link", name="Home", exact=True).click()
    return page


@pytest.mark.browser
def test_a_newcomer_reaches_a_published_statement_and_invoice(empty_site, browser, tmp_path):
    password = empty_site.command("init").split()[-1]
    page = browser(empty_site.start(), "admin", password)
    for name, code in (("Elm Power", "QELM"), ("Oak Retail", "QOAK")):
        step(home(page), "Register the participants", Name=name, Code=code, Kind="QSE")
    step(home(page), "Add a colleague", Username="second", Role="Staff", Password=PASSWORD)
    step(home(page), "Register the resources", Code="ELM_1", Kind="Generation Resource", QSE="Elm Power")
    term = {"Start Date": "2024-08-01", "Stop Date": "2024-08-31", "Month": "2024-08"}
    month = {"Capacity (MW)": "100", "Target Availability (%)": "90", "Standby Cost ($/h)": "1000"}
    step(home(page), "Enter an RMR agreement", Unit="ELM_1", Title="Elm 1", **term, **month)
    home(page).get_by_role("link", name="is a draft").click()
    step(page, "Record as executed")

    load = tmp_path / "load.csv"
    load.write_text("qse,date,hour_ending,mwh\n" + "".join(f"QOAK,2024-08-01,{hour},50\n" for hour in range(1, 25)))
    step(home(page), "Upload market data", **{"Kind of data": "Load", "File": load})
    step(page, "Load")
    days = {"First Operating Day": "2024-08-01", "Last Operating Day": "2024-08-01"}
    step(home(page), "Settle some days", **{"Kind of run": "Initial"}, **days)
    expect(page.locator("h1 .badge")).to_have_text("Calculated")

    page = browser(empty_site, "second")
    step(page, "Approve")
    step(page, "Publish")
    page.get_by_role("link", name="QOAK Initial").click()
    expect(page.locator("h1 .badge")).to_have_text("Published")
    page.get_by_role("link", name="INV-").first.click()
    expect(page.locator(".figures").first).to_contain_text("$24,000.00")
