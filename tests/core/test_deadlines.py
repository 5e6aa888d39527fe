import re
from datetime import date

import pytest

from core.collections import href
from core.deadlines import RULES, DeadlineRule
from core.values import as_text
from protocols.parameters import PARAMETERS

WEDNESDAY_BEFORE_THANKSGIVING = date(2024, 11, 27)


@pytest.fixture
def rule():
    yield DeadlineRule("test-answer", "1.1", "Answer", {date.min: 2, date(2030, 1, 1): 1}, "Business Days")
    del RULES["test-answer"], PARAMETERS["test-answer"]


def test_business_days_skip_holidays_and_follow_an_admins_change(rule, api):
    assert as_text(rule.due(WEDNESDAY_BEFORE_THANKSGIVING)) == "2024-12-03 23:59 CPT"
    api("admin").post("/api/v1/holidays/", {"date": "2024-11-29", "name": "Working Friday", "closed": False})
    assert as_text(rule.due(WEDNESDAY_BEFORE_THANKSGIVING)) == "2024-12-02 23:59 CPT"


def test_a_deadline_follows_the_rule_in_force(rule, db):
    assert as_text(rule.due(date(2030, 3, 4))) == "2030-03-05 23:59 CPT"


def test_a_deadline_is_raised_once_shown_to_its_party_and_met(rule, cast, web):
    alder = cast.companies["QALDER"]
    for _ in range(2):
        rule.start(alder, cast.act("staff", WEDNESDAY_BEFORE_THANKSGIVING), party=alder)
    assert "days overdue" in web("qse-alder").get("/").text
    assert "Answer" not in web("qse-birch").get("/deadlines/").text
    rule.meet(alder, cast.act("qse-alder"))
    assert [(each.status, each.late) for each in rule.on(alder)] == [("met", True)]


def test_only_staff_move_or_waive_and_only_with_a_reason(rule, cast, api):
    alder = cast.companies["QALDER"]
    url = f"/api/v1/deadlines/{rule.start(alder, cast.act('staff'), party=alder).pk}/"
    assert api("qse-alder").post(f"{url}waive/", {"reason": "No"}).status_code == 403
    assert api("staff").post(f"{url}waive/").status_code == 400
    assert "happens twice" in api("staff").post(f"{url}move/", {"due_at": "2024-11-03T01:30", "reason": "x"}).text
    moved = api("staff").post(f"{url}move/", {"due_at": "2031-01-02T17:00", "reason": "Agreed"})
    assert moved.data["due_at"] == "2031-01-02T17:00:00-06:00"
    assert api("staff").post(f"{url}waive/", {"reason": "Waived by the PUCT"}).data["status"] == "waived"
    assert api("auditor").get("/api/v1/audit/?q=waived").data["results"][0]["reason"] == "Waived by the PUCT"


def test_the_list_opens_with_what_is_due_soonest_and_a_deadline_leads_to_its_record(rule, cast, web):
    alder = cast.companies["QALDER"]
    for key, days in [("oldest", 90), ("later", 0), ("sooner", 10), ("recent", 30)]:
        raised = rule.start(alder, cast.act("staff", cast.ago(days)), party=alder, key=key)
    for key in ("oldest", "recent"):
        rule.meet(alder, cast.act("staff"), key)
    client = web("qse-alder")
    assert re.findall(r"Answer \((\w+)\)", client.get("/deadlines/").text) == ["sooner", "later", "recent", "oldest"]
    button = f'href="/participants/{alder.pk}/">Open Alder Energy Services'
    assert button in client.get(href(rule.on(alder, "later").get())).text
    assert button not in client.get(href(raised)).text
