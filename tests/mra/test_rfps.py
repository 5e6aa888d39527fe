from datetime import date, timedelta

import pytest

from core.audit import save_changes
from core.models.deadlines import Deadline
from market.models.notices import Notice
from mra.models.rfps import Rfp
from mra.services import rfps
from protocols.calendar import day_start
from protocols.refusals import Refused
from rmr.services import nso_clock
from tests.mra import procurement as steps
from tests.rmr.nso_steps import needed_unit


def test_an_rfp_is_made_from_a_determination_of_need(cast, api, web):
    unit, staff = needed_unit(cast), api("staff")
    made = staff.post("/api/v1/rfps/", {"nso_unit": unit.pk, "offers_due_at": steps.weeks_away().isoformat()}).json()
    assert [each["constraint"] for each in made["needs"]] == [need.facility for need in unit.needs.all()]
    assert made["resource"]["code"] == unit.resource.code
    assert web().get(f"/rfps/{made['id']}/").status_code == 302
    assert api("qse-alder").get(made["url"]).status_code == 404
    assert staff.patch(made["url"], {"title": "Renamed"}).json()["needs"] == made["needs"]
    assert staff.post(made["url"] + "issue/").json()["status"] == "open"
    assert Deadline.objects.get(rule=nso_clock.RFP.code).status == "met"
    assert Notice.objects.filter(category="procurement", title__contains=Rfp.objects.get().number).exists()


def test_a_need_outside_the_days_of_service_is_refused(cast, api):
    need = {"constraint": "N", "month": "2024-09", "hours_ending": "15", "days": "Mon", "relief_mw": 5}
    given = {"title": "T", "start_date": "2024-08-01", "stop_date": "2024-08-31", "offers_due_at": "2024-06-01T15:00"}
    assert "within the days of service" in api("staff").post("/api/v1/rfps/", given | {"needs": [need]}).text


def test_answers_are_public_without_the_asker(cast, api, web):
    rfp, staff = steps.rfp(cast, due=steps.weeks_away(), studied="HIDDEN_1"), api("staff")
    asked = api("qse-alder").post("/api/v1/rfp-questions/", {"rfp": rfp.pk, "text": "May QALDER offer?"}).json()
    assert api("qse-birch").get(asked["url"]).status_code == 404
    assert "names the asker" in staff.post(asked["url"] + "answer/", {"answer": "Yes."}).text
    staff.post(asked["url"] + "answer/", {"wording": "May a QSE offer?", "answer": "Yes."})
    shown = [web().get(url).text for url in (f"/rfps/{rfp.pk}/", f"/rfp-questions/{asked['id']}/")]
    for text in [*shown, api("qse-birch").get(asked["url"]).text]:
        assert "May a QSE offer?" in text
        assert not any(secret in text for secret in ("QALDER", "Alder", "HIDDEN_1"))


def test_staff_are_warned_once_the_unit_is_withdrawn_and_a_draft_is_not_issued(cast, web):
    unit, act = needed_unit(cast, received=date(2024, 3, 1), determined=date(2024, 4, 25)), cast.act("staff")
    issued = steps.rfp(cast, nso_unit=unit, resource=unit.resource)
    draft = rfps.draft_rfp(act, nso_unit=unit, offers_due_at=steps.weeks_away(), **rfps.from_need(unit))
    save_changes(unit, {"status": "withdrawn"}, act, "Withdrawn")
    pages = [web(name).get(f"/rfps/{issued.pk}/").text for name in ("staff", "qse-alder")]
    assert ["Consider cancelling" in page for page in pages] == [True, False]
    with pytest.raises(Refused, match="withdrawn from its NSO"):
        rfps.issue_rfp(draft, act)


def test_an_amendment_says_what_changed_and_leaves_a_business_day_to_confirm(cast):
    monday = day_start(date(2024, 6, 3)) + timedelta(hours=15)
    rfp, needs = steps.rfp(cast, due=monday), [steps.HOURS | {"constraint": "North", "relief_mw": 25}]
    with pytest.raises(Refused, match="First extend the deadline"):
        rfps.amend_rfp(rfp, cast.act("staff", date(2024, 5, 31), "More."), needs=needs)
    rfps.amend_rfp(rfp, cast.act("staff", date(2024, 5, 30), "More."), needs=needs, title="Elm", studied="HIDDEN_1")
    assert rfp.changes[0]["text"].startswith("More.\nChanged: the relief needed.\n")


def test_an_extension_names_what_moved_and_brings_no_deadline_closer(cast):
    rfp, act = steps.rfp(cast), cast.act("staff", steps.OFFERED, "Asked for.")
    unmoved, soon = {"offers_due_at": rfp.offers_due_at}, day_start(date(2024, 5, 20))
    for closer in ({"questions_due_at": soon}, {"review_due_at": day_start(steps.ISSUED)}):
        with pytest.raises(Refused, match="Give a time from"):
            rfps.extend_rfp(rfp, act, **unmoved, **closer)
    rfps.extend_rfp(rfp, act, **unmoved, review_due_at=soon)
    assert rfp.changes[0]["text"] == "Review requests are now due by 2024-05-20 00:00 CPT. Asked for."
