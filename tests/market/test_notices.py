import io
import re
from datetime import date
from urllib.parse import urlsplit

import pytest
from defusedxml import ElementTree
from django.test import Client
from pypdf import PdfReader

from core.acts import Conflict
from core.jobs import drain
from core.services.people import deactivate_user
from market.services import notices
from market.services.subscriptions import subscribe
from tests import contracts
from tests.obligations import obligation

MARCH_13 = date(2024, 3, 13)
ATOM = "{http://www.w3.org/2005/Atom}"


def draft(cast, **values):
    return notices.write_notice(cast.act("staff"), **{"title": "A title", "body": "The text."} | values)


def issue(cast, notice, day=MARCH_13):
    notices.issue_notice(notice, cast.act("admin", day))
    return notice


def test_ids_keep_the_threads_first_date_and_have_no_gaps(cast):
    discarded = draft(cast)
    notices.discard_notice(discarded, cast.act("staff", reason="Not needed"))
    firsts = [issue(cast, draft(cast)) for _ in range(28)]
    assert [firsts[n].number for n in (0, 2, 25, 26, 27)] == [
        f"M-{letters}031324-01" for letters in ("A", "C", "Z", "AA", "AB")
    ]
    early, dropped, late = (notices.follow_up(firsts[2], cast.act("staff"), title="More", body="More.") for _ in "abc")
    notices.discard_notice(dropped, cast.act("staff", reason="Twice"))
    assert issue(cast, late, date(2024, 4, 1)).number == "M-C031324-02"
    assert issue(cast, early, date(2025, 1, 2)).number == "M-C031324-03"
    assert issue(cast, draft(cast), date(2024, 4, 1)).number == "M-A040124-01"
    with pytest.raises(Conflict):
        issue(cast, early)


def test_staff_draft_an_admin_issues_and_then_anyone_reads_it(cast, api, web):
    given = {"title": "Unit <b>5</b>", "body": "It stays in service.", "contact": "The desk"}
    assert [api(name).post("/api/v1/notices/", given).status_code for name in ("auditor", "qse-alder")] == [403, 403]
    made = api("staff").post("/api/v1/notices/", given).data
    url, page = made["url"], f"/notices/{made['id']}/"
    assert api("qse-alder").get(url).status_code == 404
    assert web().get(page).status_code == 302
    assert "LONG DESCRIPTION: It stays in service." in web("staff").get(f"{page}preview/").text
    assert api("staff").post(f"{url}issue/").status_code == 403
    number = api("admin").post(f"{url}issue/").data["number"]
    assert api("staff").patch(url, {"body": "Changed"}).status_code == 409
    assert api("qse-alder").get(url).data["body"] == "It stays in service."
    assert notices.draft_notice(cast.act("staff"), cast.users["owner"], title="A", body="B").contact == "The desk"
    assert api("qse-alder").get(f"{url}history/").status_code == 403
    text = web().get(page).text
    assert "It stays in service." in text and "Unit &lt;b&gt;5&lt;/b&gt;" in text and "<b>" not in text
    assert web().get(f"{page}pdf/").status_code == 202
    drain()
    pdf = PdfReader(io.BytesIO(web().get(f"{page}pdf/").getvalue())).pages[0].extract_text()
    assert number in pdf and "It stays in service." in pdf and "draft" not in pdf


def test_a_notice_points_to_its_correction_only_once_that_is_issued(cast, api, web):
    first = issue(cast, draft(cast))
    sent = {"title": "The right date", "body": "It is June 2.", "correction": True}
    made = api("staff").post(f"/api/v1/notices/{first.pk}/follow-up/", sent)
    assert made.status_code == 201
    assert "The right date" not in web().get(f"/notices/{first.pk}/").text
    api("admin").post(f"{made.data['url']}issue/")
    text = web().get(f"/notices/{first.pk}/").text
    assert "A later notice corrects this one" in text and "M-A031324-02 The right date" in text
    assert "The text." in text


def test_a_steps_notice_meets_its_deadline_and_shows_on_its_record(cast, web):
    agreement, act = contracts.rmr_agreement(cast), cast.act("staff")
    deadline = obligation(agreement, MARCH_13)
    notice = notices.draft_notice(act, agreement, title="Signed today", body="Signed.", deadline=deadline)
    page = f"/rmr-agreements/{agreement.pk}/"
    assert "Signed today" in web("staff").get(page).text
    assert "Signed today" not in web("owner").get(page).text
    notices.discard_notice(notice, act.because("A slip"))
    notices.restore_notice(notice, act)
    issue(cast, notice)
    deadline.refresh_from_db()
    assert deadline.status == "met"
    assert "Signed today" in web().get(page).text
    assert page in web().get(f"/notices/{notice.pk}/").text


def test_a_notice_does_not_name_a_record_that_the_reader_may_not_see(cast, web):
    notice = issue(cast, notices.draft_notice(cast.act("staff"), cast.users["owner"], title="A", body="B"))
    assert "Bayou Bend plant office" in web("staff").get(f"/notices/{notice.pk}/").text
    assert "Bayou Bend plant office" not in web("tdsp").get(f"/notices/{notice.pk}/").text


def test_subscribers_get_their_categories_until_they_unsubscribe(cast, api, mailoutbox):
    url, outside = "/api/v1/subscriptions/", {"categories": ["settlements"], "email": "Press@Paper.example"}
    assert [api(name).post(url, outside).status_code for name in ("staff", "admin", "admin")] == [403, 201, 400]
    own = api("qse-alder").post(url, {"categories": ["settlements"]}).data
    assert api("qse-birch").get(own["url"]).status_code == 404
    assert api("staff").post(f"{own['url']}unsubscribe/").status_code == 403
    subscribe(cast.act("admin"), categories=["settlements"], email="qse-alder@demo.example")
    subscribe(cast.act("qse-birch"), categories=["procurement"])
    subscribe(cast.act("owner"), categories=["settlements"])
    deactivate_user(cast.users["owner"], cast.act("admin", reason="Left"))
    drain()

    def mailed():
        mailoutbox.clear()
        issue(cast, draft(cast, category="settlements"))
        drain()
        return sorted(mailoutbox, key=lambda mail: mail.to)

    press, alder = mailed()
    assert (press.recipients(), alder.recipients()) == (["press@paper.example"], ["qse-alder@demo.example"])
    assert alder.subject == "M-A031324-01 A title"
    assert re.findall(r"^([A-Z ]+):", alder.body, re.MULTILINE) == [
        *("NOTICE DATE", "NOTICE ID", "CATEGORY", "SHORT DESCRIPTION", "INTENDED AUDIENCE", "LONG DESCRIPTION")
    ]
    link = re.search(r"Unsubscribe: (\S+)", alder.body)[1]
    assert alder.extra_headers["List-Unsubscribe"] == f"<{link}>"
    visitor, path = Client(enforce_csrf_checks=True), urlsplit(link).path
    assert "Stop e-mailing" in visitor.get(path).text
    assert len(mailed()) == 2
    assert all("no longer e-mailed" in visitor.post(path).text for _ in range(2))
    assert [mail.to for mail in mailed()] == [["press@paper.example"]]
    assert visitor.post("/unsubscribe/wrong/").status_code == 404


def test_the_feed_holds_issued_notices_as_text(cast, web):
    draft(cast, title="Still a draft")
    issue(cast, draft(cast, title="R&D <i>\x0b", body="<script>x</script>", category="general"))
    issue(cast, draft(cast, title="Later"), date(2024, 3, 14))

    def entries(query=""):
        return ElementTree.fromstring(web().get(f"/notices/feed.atom{query}").content).findall(f"{ATOM}entry")

    assert [each.findtext(f"{ATOM}title").strip() for each in entries()] == [
        "M-A031424-01 Later",
        "M-A031324-01 R&D <i>",
    ]
    (general,) = entries("?category=general")
    assert "&lt;script&gt;x" in general.findtext(f"{ATOM}summary")
    assert web().get("/notices/feed.atom?category=other").status_code == 404
