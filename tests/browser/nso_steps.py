"""Browser steps from a blank NSO to the Board's decision. Each takes a signed-in page of the right person."""

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from protocols.calendar import day_of

UNIT = "BAYOU_3"
LINE = "Elm to Ridge 345 kV"
SCAN = {"name": "nso.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4 notarized"}


def today():
    return day_of(datetime.now(UTC))


def register_unit():
    """For `site.call`."""
    from tests.rmr.nso_steps import unit_resource
    from tests.site import load_cast

    unit_resource(load_cast(), UNIT)


def fill(page, **values):
    """By field name. A row's field is written units__0__max_mw."""
    for name, value in values.items():
        field = page.locator(f'main [name="{name.replace("__", "-")}"]')
        if value is True:
            field.check()
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(str(value))


def send(page, stage=None):
    page.locator("main form.form button.primary").click()
    expect(page.get_by_text("Nothing was saved.")).to_have_count(0, timeout=2000)
    if stage:
        expect(page.locator("h1 .badge")).to_have_text(stage)


def open_step(page, url, title):
    page.goto(url)
    link = page.locator(".heading").get_by_role("link", name=title, exact=True)
    if not link.count():
        page.locator(".heading summary").click()
    link.click()


def file_nso(owner, suspension_date):
    """Draft and file it today. Returns its address."""
    owner.goto("/nsos/")
    owner.get_by_role("link", name="Draft an NSO").first.click()
    fill(owner, site_name="Bayou Bend", county="Harris", kind="Mothball indefinitely", suspension_date=suspension_date)
    fill(owner, units__0__resource=UNIT, units__0__max_mw=400, units__0__min_mw=50, return_months=6)
    send(owner, "Draft")
    nso = owner.url
    owner.get_by_role("link", name="Certify and file").click()
    fill(owner, officer_name="Test officer", officer_title="Vice President", certified=True)
    fill(owner, notary_name="Test notary", notary_county="Harris", commission_expires_on=today() + timedelta(400))
    owner.locator("[name=scan]").set_input_files(SCAN)
    send(owner, "In evaluation")
    return nso


def find_needed(staff, nso, first_month, last_month):
    """Close the comments, enter one overload and determine. Returns the address of the needed unit."""
    open_step(staff, nso, "Shorten the comment period")
    fill(staff, reason="The analysis is urgent.")
    send(staff)
    staff.get_by_role("link", name="Enter study results").click()
    fill(staff, base_case="SSWG summer peak", results__0__resource=UNIT, results__0__facility=LINE)
    fill(staff, results__0__issue="Thermal overload", results__0__condition="Pre-contingency")
    fill(staff, results__0__rating_mva=1000, results__0__flow_mva=1080, results__0__shift_factor_pct=25)
    send(staff)
    expect(staff.get_by_role("row").filter(has_text=LINE)).to_contain_text("Material")
    staff.get_by_role("link", name="Make the determination").click()
    fill(staff, hours__0__first_month=f"{first_month:%Y-%m}", hours__0__last_month=f"{last_month:%Y-%m}")
    fill(staff, hours__0__hours_ending="15-18", hours__0__relief_mw=80)
    send(staff, "Need found")
    staff.get_by_role("link", name=f"Go on with {UNIT}").click()
    expect(staff.locator("h1 .badge")).to_have_text("Needed")
    return staff.url


def issue_results_notice(admin, nso):
    """Negotiations cannot begin before this."""
    admin.goto(nso)
    admin.get_by_role("link", name="Results of the reliability analysis").click()
    admin.get_by_role("link", name="Issue", exact=True).click()
    send(admin, "Issued")


def file_part_iii(owner, unit, standby_cost="2739.73", fuel_adder="0.35"):
    open_step(owner, unit, "File Part III")
    fill(owner, standby_cost=standby_cost, fuel_adder=fuel_adder, certified=True)
    send(owner)


def board_approves(staff, unit, option="An RMR agreement"):
    open_step(staff, unit, "Weigh the alternatives")
    fill(staff, **{f"alternatives__{row}__description": "Nothing is enough." for row in range(3)})
    send(staff)
    staff.get_by_role("link", name="Recommend to the Board").click()
    fill(staff, recommendation=option, rationale="It costs least.")
    send(staff, "Before the Board")
    staff.get_by_role("link", name="Record the Board's decision").click()
    send(staff, "Contract approved")
