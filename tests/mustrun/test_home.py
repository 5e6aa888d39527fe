from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.contrib.auth.models import AnonymousUser
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core.acts import Act
from core.blocks import Buttons, Figures, Table
from core.deadlines import waive_deadline
from core.home import sections_for
from core.services.people import add_user
from core.values import Money, as_text
from market.services.notices import discard_notice, issue_notice, write_notice
from mustrun.pages import contracts as contract_sections
from protocols.settlement.case import FUEL_PRICES
from tests import contracts
from tests.obligations import obligation
from tests.rmr.test_budget_updates import agreement  # noqa: F401

DAY = date(2024, 8, 23)


def blocks(user, title, kind):
    return [block for block in dict(sections_for(user)).get(title, []) if isinstance(block, kind)]


def figures(user, title):
    return {label: as_text(value) for label, value, _ in blocks(user, title, Figures)[0].figures}


@pytest.fixture
def owe(cast):
    def raised(code, days):
        party, due = cast.companies.get(code), cast.today + timedelta(days=days)
        return obligation(party or cast.companies["QCEDAR"], due, party=party, key=f"{code} {days}")

    return raised


@pytest.fixture
def published(cast):
    """A Friday and a Saturday. RMR standby is 24 x 2,000 a day, and MRA standby 4 x 10 x 12 a weekday."""
    contracts.rmr_agreement(cast)
    contracts.mra(cast)
    contracts.flat_load(cast)
    contracts.settled(cast, first=DAY, last=date(2024, 8, 24), publish=True)
    contracts.settled(cast, first=date(2024, 8, 21), last=date(2024, 8, 21))


def test_a_new_installation_says_how_to_start(client, db):
    admin = add_user(Act(None), username="admin", role="admin")
    (steps,) = blocks(admin, "Getting started", Table)
    assert [row[0].text for row in steps.rows] == ["To do"] * 6
    assert client.get("/").status_code == 200
    client.force_login(admin)
    assert {client.get(link.href).status_code for row in steps.rows for link in row[1]} == {200}
    add_user(Act(None), username="second", role="staff")
    assert blocks(admin, "Getting started", Table)[0].rows[1][0].text == "Done"


def test_the_checklist_counts_only_what_a_run_needs_and_stays_until_one_is_published(cast):
    def steps():
        return [row for table in blocks(cast.users["staff"], "Getting started", Table) for row in table.rows]

    contracts.rmr_agreement(cast)
    contracts.load_rows(cast, FUEL_PRICES, [{"date": DAY, "fip": 3}])
    assert [row[0].text for row in steps()[3:]] == ["Done", "To do", "To do"]
    contracts.flat_load(cast)
    run = contracts.settled(cast, first=DAY, last=DAY)
    assert steps()[4][0].text == "Done"
    assert steps()[5][2].href == f"/runs/{run.pk}/"
    contracts.settled(cast, first=DAY, last=DAY, publish=True)
    assert steps() == []


def test_each_role_counts_its_own_deadlines_and_steps(cast, owe):
    for code, days in [("QALDER", -2), ("QALDER", 7), ("QALDER", 8), ("QBIRCH", -1), (None, 0)]:
        owe(code, days)
    waive_deadline(owe("QALDER", -3), cast.act("staff", reason="Sent by post"))
    discard_notice(write_notice(cast.act("staff"), title="Old", body="Text"), cast.act("staff", reason="Twice"))
    write_notice(cast.act("staff"), title="A draft", body="Text")
    counted = {name: list(figures(cast.users[name], "Your work").values()) for name in cast.users if name != "auditor"}
    assert counted["qse-alder"] == ["0", "1", "1"]
    assert counted["tdsp"] == ["0", "0", "0"]
    assert (counted["staff"], counted["admin"]) == (["0", "0", "1"], ["1", "0", "1"])
    assert [row[-1].code for row in blocks(cast.users["staff"], "Your work", Table)[-1].rows] == ["QALDER", "QBIRCH"]
    assert figures(cast.users["auditor"], "To review") == {"Overdue now": "2", "Met late": "0", "Waived": "1"}
    assert blocks(cast.users["auditor"], "To review", Table)[-1].rows[0][-1] == "Twice"


def test_a_backlog_hides_nothing_and_costs_no_more_queries(cast, owe, web):
    client = web("admin")

    def queries_after(numbers):
        for n in numbers:
            owe(None, -n)
            write_notice(cast.act("staff", cast.ago(n)), title=f"Draft {n}", body="Text")
        with CaptureQueriesContext(connection) as queries:
            client.get("/")
        return len(queries)

    owe(None, 1)
    assert queries_after(range(1, 13)) == queries_after(range(13, 51))
    due, waiting = blocks(cast.users["admin"], "Your work", Table)
    assert due.rows[-1][1].text == "Tomorrow"
    assert waiting.rows[0][0].title == "Draft 50"
    assert blocks(cast.users["admin"], "Your work", Buttons)[-1].links[0].value == "Market Notices: 46 more"


def test_cost_to_date_is_what_was_published_against_the_terms(cast, published, monkeypatch):
    monkeypatch.setattr(contract_sections, "AFTERWARDS", cast.today - DAY)

    def rows(user):
        return [row[1:] for table in blocks(user, "Cost to date against budget", Table) for row in table.rows]

    # August to October 2024 has 92 days, 66 of them weekdays.
    rmr = [Money(92 * 24 * 2000), Money(96_000), Decimal("2.2"), Decimal("2.2"), Money(96_000)]
    mra = [Money(66 * 480), Money(480), Decimal("1.5"), Decimal("2.2"), Money(480)]
    assert rows(cast.users["auditor"]) == [rmr, mra]
    assert (rows(cast.users["owner"]), rows(cast.users["qse-alder"])) == ([rmr], [mra])
    assert rows(cast.users["tdsp"]) == rows(AnonymousUser()) == []


def test_a_visitor_reads_published_payments_and_no_qses_load(published, web):
    visitor = web()
    home = visitor.get("/").text
    for path in ("/notices/", "/payments/", "/rmr-agreements/", "/mra-agreements/"):
        assert home.count(f'href="{path}"') >= 2, "once in the menu and once on the page"
    page = visitor.get("/payments/").text
    assert "$96,480.00" in page and "QCEDAR" not in page
    assert visitor.get("/payments.csv").getvalue().decode().splitlines() == [
        "month,service,resource,charge,description,settlement,paid",
        "2024-08,MRA,ASH_RETAIL,MRASBAMT,MRA standby payment,Initial,480.00",
        "2024-08,RMR,BAYOU_5,RMRSBAMT,RMR standby payment,Initial,96000.00",
    ]
    assert "for these months" in visitor.get("/payments/?first_month=2024-09").text
    assert visitor.get("/payments/?first_month=2024-09&last_month=2024-08").status_code == 400


def test_search_finds_what_the_user_may_see_with_the_best_match_first(cast, web):
    issue_notice(write_notice(cast.act("staff"), title="Issued", body="About QALDER."), cast.act("admin"))
    write_notice(cast.act("staff"), title="Unissued", body="About QALDER.")
    staff, birch, visitor = (web(name).get("/search/?q=qalder").text for name in ("staff", "qse-birch", None))
    assert staff.index("Alder Energy Services") < staff.index("Unissued")
    assert "Alder Energy Services" in birch and "Unissued" not in birch
    assert "-01 Issued" in visitor and "Unissued" not in visitor and "Alder Energy Services" not in visitor
    assert '<a class="button" href="/payments/">' in web().get("/search/?q=payments").text
    assert "&lt;b&gt;" in web("staff").get("/search/?q=<b>").text


def test_an_approved_budget_counts_with_its_incentive_and_without_fuel(cast, agreement, monkeypatch):  # noqa: F811
    monkeypatch.setattr(contract_sections, "AFTERWARDS", cast.today - DAY)
    (table,) = blocks(cast.users["owner"], "Cost to date against budget", Table)
    assert table.rows[0][1:3] == [Money(20_000_000 * 110 // 100 + 2_000_000), Money(0)]


def test_the_menu_leaves_out_what_a_kind_of_participant_can_never_have(web):
    def listed(name):
        page = web(name).get("/").text
        return [slug for slug in ("statements", "offers", "budgets", "sites") if f'href="/{slug}/"' in page]

    assert listed("qse-alder") == ["statements", "offers", "budgets", "sites"]
    assert (listed("owner"), listed("tdsp")) == (["budgets"], ["sites"])


def test_a_participants_page_shows_its_dealings_to_ercot_and_itself_alone(cast, published, web):
    address = f"/participants/{cast.companies['QALDER'].pk}/"
    assert ["INV-" in web(name).get(address).text for name in ("staff", "qse-alder", "qse-birch")] == [
        True,
        True,
        False,
    ]
