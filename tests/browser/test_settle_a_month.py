"""From a signed agreement to a statement, with a real server, worker and browser."""

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.shared import SHARED, needs_shared

pytestmark = [pytest.mark.browser, needs_shared]
AUGUST = SHARED / "cases/august-2024-initial"


def upload(page, kind, path):
    page.goto("/uploads/")
    page.get_by_role("link", name="Upload a file").click()
    page.get_by_label("Kind of data").select_option(label=kind)
    page.get_by_label("File", exact=True).set_input_files(path)
    page.get_by_role("button", name="Upload a file").click()
    expect(page.get_by_role("heading", name="Preview")).to_be_visible()
    page.get_by_role("link", name="Load", exact=True).click()
    page.get_by_role("button", name="Load").click()
    expect(page.locator("h1 .badge")).to_have_text("Loaded")


def import_without_prices_or_meter():
    from dataclasses import replace

    from core.acts import Act
    from formats.cases import read_case
    from settlement.services.imports import import_case

    case = read_case(AUGUST)
    tables = {name: frame for name, frame in case.tables.items() if name != "prices"}
    import_case(replace(case, tables=tables, bulk={"baselines": case.bulk["baselines"]}), "august", Act(None))


def test_staff_upload_data_settle_and_follow_an_amount_to_its_inputs(new_site, browser):
    new_site.call(import_without_prices_or_meter)
    page = browser(new_site.start(), "staff")
    for kind, name in (("RMR", "BAYOU_5"), ("MRA", "ASH_RETAIL")):
        page.goto(f"/{kind.lower()}-agreements/")
        expect(page.get_by_role("row").filter(has_text=name)).to_contain_text("Executed")
    upload(page, "Real-Time prices", SHARED / "data/prices/hubs-august-2024.csv")
    upload(page, "Meter data", AUGUST / "meter.csv")

    page.goto("/runs/")
    page.get_by_role("link", name="Start a run").click()
    page.get_by_label("Kind of run").select_option("initial")
    page.get_by_label("First Operating Day").fill("2024-08-01")
    page.get_by_label("Last Operating Day").fill("2024-08-31")
    page.get_by_role("button", name="Start a run").click()
    expect(page.locator("h1 .badge")).to_have_text("Calculated")
    with page.expect_download() as amounts:
        page.get_by_role("link", name="Every amount (CSV)").click()
    expected = (AUGUST / "expected/amounts.csv").read_text().splitlines()
    assert sorted(amounts.value.path().read_text().splitlines()) == sorted(expected)

    page.get_by_role("link", name="QALDER Initial").click()
    statement = page.url
    expect(page.get_by_role("img", name="Amounts by Operating Day")).to_be_visible()
    day, hour, _, _, _, _, amount = next(line for line in expected if ",MRASBAMT,QALDER,ASH_RETAIL," in line).split(",")
    page.get_by_role("link", name=day, exact=True).click()
    page.locator(f'a[href*="charge=MRASBAMT&date={day}&hour_ending={hour}&resource=ASH_RETAIL"]').click()
    expect(page.locator(".figures")).to_contain_text(amount.replace("-", "-$"))
    expect(page.get_by_role("heading", name="Protocols 6.6.6.7")).to_be_visible()
    page.get_by_role("row").filter(has_text="MRAEPRF").get_by_role("link").click()
    expect(page.locator("pre").first).to_contain_text("MRAIPF")

    page.goto(statement)
    with page.expect_download(timeout=90_000) as pdf:
        page.get_by_role("link", name="Settlement statement (PDF)").click()
    assert "Alder Energy Services" in PdfReader(pdf.value.path()).pages[0].extract_text()
