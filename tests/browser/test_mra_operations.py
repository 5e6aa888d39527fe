"""The worked day's event, from the Availability Plan to the statement, with a real server, worker and browser."""

from datetime import date

import pytest
from django.utils import timezone
from playwright.sync_api import expect
from pypdf import PdfReader

from protocols.calendar import DAY, BusinessDays, add_months, day_of, days

pytestmark = [pytest.mark.browser, pytest.mark.long]


def seed(text):
    """An MRA with its plan for that day, the day's load, and three weeks of meter data at 3,000 kWh before it."""
    from mra.services.plans import submit_plan
    from protocols.settlement import case
    from tests import contracts
    from tests.mra.operations import intervals
    from tests.site import load_cast

    cast, day = load_cast(), date.fromisoformat(text)
    contracts.mra(cast, cast.month(-1), cast.month(2) - DAY)
    submit_plan(cast.act("qse-alder", day - 2 * DAY), fill=True)
    contracts.flat_load(cast, day, day)
    history = [row for each in days(day - 21 * DAY, day - DAY) for row in intervals(each, 3000, site=contracts.SITE)]
    contracts.load_rows(cast, case.METER, [row | {"kwh": kwh} for row, kwh in history])


def meter_file(day):
    from tests.contracts import SITE
    from tests.mra.operations import WORKED_DAY, intervals

    lines = [
        f"{SITE},{day},{row['hour_ending']},{row['interval']},{kwh}" for row, kwh in intervals(day, 3000, WORKED_DAY)
    ]
    content = "\n".join(["site,date,hour_ending,interval,kwh", *lines])
    return {"name": "meter.csv", "mimeType": "text/csv", "buffer": content.encode()}


def step(page, name, then=None, **values):
    page.get_by_role("link", name=name, exact=True).click()
    for field, value in values.items():
        page.locator(f"main [name={field}]").fill(value)
    page.get_by_role("button", name=name).click()
    if then:
        expect(page.locator("h1 .badge")).to_have_text(then)


def send(page, address, button):
    page.goto(address)
    page.get_by_role("button", name=button).click()


def test_from_a_plan_through_a_deployment_and_misconduct_to_the_statement(new_site, browser):
    today = day_of(timezone.now())
    day, coming = BusinessDays().on_or_after(add_months(today, -1).replace(day=15)), BusinessDays().add(today, 1)
    new_site.call(seed, str(day))
    alder, staff = browser(new_site.start(), "qse-alder"), browser(new_site, "staff")

    alder.goto("/availability-plans/new/")
    alder.get_by_label(f"ASH_RETAIL {coming} HE17").fill("7.5")
    alder.get_by_label("Give every blank hour").check()
    alder.get_by_role("button", name="Update the plan").click()
    expect(alder.get_by_role("row").filter(has_text=str(coming)).first).to_contain_text("7.5")

    staff.goto("/events/new/")
    staff.locator("select[name=mra]").select_option(label="ASH_RETAIL")
    staff.get_by_label("Instruction issued").fill(f"{day}T16:08")
    staff.get_by_role("button", name="Record an instruction").click()
    step(staff, "Confirm the repeat-back", "Deployed", instructed_at=f"{day}T16:10")
    event = staff.url
    alder.goto(event)
    step(alder, "Acknowledge", "Deployed")
    staff.reload()
    step(staff, "Recall", recalled_at=f"{day}T17:20")
    expect(staff.get_by_text("No meter data has been loaded")).to_be_visible()

    staff.goto("/uploads/new/")
    staff.get_by_label("Kind of data").select_option(label="Meter data")
    staff.get_by_label("File", exact=True).set_input_files(meter_file(day))
    staff.get_by_label("Skip the preview").check()
    staff.get_by_role("button", name="Upload a file").click()
    expect(staff.locator("h1 .badge")).to_have_text("Loaded")

    staff.goto(f"{event}baselines/")
    staff.get_by_label("Method").select_option(label="Middle 8 of 10")
    staff.get_by_role("button", name="Compute baselines").click()
    expect(staff.locator("h1 .badge")).to_have_text("Loaded")
    staff.goto(event)
    expect(staff.locator("h1 .badge")).to_have_text("Measured")
    expect(staff.get_by_role("img", name="Baseline, load and obligation")).to_be_visible()

    send(staff, f"{event}report/", "Prepare the report")
    expect(staff.locator("h1 .badge")).to_have_text("Draft")
    step(staff, "Issue", "Issued")
    alder.goto(staff.url)
    with alder.expect_download(timeout=90_000) as pdf:
        alder.get_by_role("link", name="MRA report (PDF)").click()
    text = PdfReader(pdf.value.path()).pages[0].extract_text()
    assert all(each in text for each in ("Failed", "0.857", "0.734"))

    alder.goto(event)
    alder.get_by_role("link", name=f"ASH_RETAIL on {day}").click()
    step(alder, "Respond", "Answered", response="Two stores missed the signal.")
    staff.goto(alder.url)
    step(staff, "Find unexcused", "Unexcused", decision="The plan showed capacity that was known to be away.")

    staff.goto("/runs/new/")
    staff.get_by_label("Kind of run").select_option("initial")
    staff.get_by_label("First Operating Day").fill(str(day))
    staff.get_by_label("Last Operating Day").fill(str(day))
    staff.get_by_role("button", name="Start a run").click()
    expect(staff.locator("h1 .badge")).to_have_text("Calculated")
    staff.get_by_role("link", name="QALDER Initial").first.click()
    staff.get_by_role("link", name=str(day), exact=True).click()
    amounts = {"MRASBAMT": "-$88.08", "MRADEAMT": "-$367.00", "MRAVAMT": "-$385.59", "MRAUMAMT": "$2,500.00"}
    for charge, amount in amounts.items():
        expect(staff.locator(f'a[href*="charge={charge}&date={day}&hour_ending=17&resource=ASH_RETAIL"]')).to_have_text(
            amount
        )
