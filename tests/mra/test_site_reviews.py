from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.acts import Act
from core.audit import save, save_changes
from core.files import scan
from core.jobs import drain
from market.services.resources import add_site
from mra.models.reviews import SiteReview
from mra.models.rfps import Need, Rfp
from mra.services.reviews import reanalyze, release_review, request_review
from protocols.refusals import Refused
from tests.mra.metered import load_intervals

OWN, NEW, RIVAL, UNKNOWN = (f"1044372000000001{n}" for n in range(4))


@pytest.fixture
def rfp(cast):
    act = cast.act("staff")
    times = {"issued_at": act.at, "review_due_at": act.at + timedelta(5), "offers_due_at": act.at + timedelta(9)}
    term = {"start_date": cast.month(3), "stop_date": cast.month(9)}
    made = save(Rfp(number="RFP-1", title="Relief", status="open", **times, **term), act, "Issued")
    hours = {"hours_ending": "15-18", "days": "Mon-Fri"}
    save(Need(rfp=made, constraint="A", month=cast.month(3), relief_mw=5, **hours), act, "Set")
    return made


@pytest.fixture
def review(cast, rfp):
    for code, qse, substation in ((OWN, "QALDER", "ELM"), (NEW, None, "ELM"), (RIVAL, "QBIRCH", "SECRETSUB")):
        add_site(cast.act("staff"), code=code, qse=cast.companies.get(qse), substation=substation, metering="idr")
    load_intervals(cast, lambda hour: 777 if hour.hour_ending > 14 else 100, cast.ago(35), cast.ago(1), [OWN])
    load_intervals(cast, lambda hour: 50, cast.ago(35), cast.ago(1), [RIVAL])
    load_intervals(cast, lambda hour: 0, cast.ago(7), cast.ago(1), [NEW])
    made = request_review(cast.act("qse-alder"), rfp=rfp, name="Shops", sites=[OWN, NEW, RIVAL, UNKNOWN, "12-AB"])
    drain()
    return made


def test_the_findings_give_substations_load_options_and_errors(review):
    found = review.analyses.get()
    rows = {site: rest for site, *rest in scan(found.site_file_id).collect().rows()}
    assert rows[OWN] == ["ELM", 35, 3108, 3108, []]
    assert rows[NEW][-1] == ["Fewer than 30 complete days of meter data"]
    assert rows[RIVAL] == [None, None, None, None, ["Represented by another QSE, so its data is withheld"]]
    assert rows[UNKNOWN][-1] == ["Not a registered site", "No meter data in the past year"]
    assert rows["12-AB"][-1][0].startswith("Not a valid ESI ID")
    assert {month["mean_mw"] for month in found.summary["months"]} == {"3.108"}
    assert (found.summary["scores"][0]["error_pct"], found.summary["scores"][-1]["method"]) == ("0.00", "meter-before")


def test_the_qse_sees_nothing_until_release_and_a_rival_never(cast, review, api, web):
    with pytest.raises(Refused, match="on what authority"):
        reanalyze(review, cast.act("staff"), with_others=True)
    reanalyze(review, cast.act("staff", reason="The customer's letter."), with_others=True)
    drain()
    page, item, alder = f"/site-reviews/{review.pk}/", f"/api/v1/site-reviews/{review.pk}/", api("qse-alder")

    def seen():
        return "".join([web("qse-alder").get(page).text, alder.get(item).text, alder.get(f"{item}history/").text])

    assert "SECRETSUB" in web("staff").get(page).text
    assert not any(secret in seen() for secret in ("SECRETSUB", "3.308", "3,108"))
    assert alder.get(f"{item}findings.xlsx").status_code in (403, 404)
    for outsider in ("qse-alder", "auditor"):
        assert api(outsider).post(f"{item}release/", {}).status_code == 403

    reanalyze(review, cast.act("staff"))
    drain()
    release_review(review, cast.act("staff"), remarks="No site is suspended from ERS.")
    assert "3,108" in seen()
    assert "SECRETSUB" not in seen()
    assert alder.get(f"{item}findings.xlsx").status_code == 200
    for below in ("", "findings.xlsx", "history/"):
        assert api("qse-birch").get(item + below).status_code == 404


def test_a_qse_requests_by_file_before_the_deadline(cast, rfp, api):
    form = {"rfp": rfp.pk, "name": "Shops", "site_file": SimpleUploadedFile("sites.csv", f"site\n{OWN}\n".encode())}
    assert api("qse-alder").post("/api/v1/site-reviews/", form, format="multipart").status_code == 201
    drain()
    assert SiteReview.objects.get().status == "analyzed"
    assert api("tdsp").post("/api/v1/site-reviews/", {"rfp": rfp.pk, "name": "A", "sites": OWN}).status_code == 403
    assert api("qse-alder").post("/api/v1/site-reviews/", {"rfp": rfp.pk, "name": "A"}).status_code == 400
    late = Act(cast.users["qse-alder"], rfp.review_due_at)
    with pytest.raises(Refused, match=r"were due by .*3\.14\.4\.2\(2\)"):
        request_review(late, rfp=rfp, name="Late", sites=[OWN])


def test_the_findings_name_what_an_offer_would_be_refused_for(cast, rfp):
    act, noie = cast.act("staff"), cast.companies["PRAIRIE"]
    save_changes(noie, {"noie": True}, act, "Edited")
    save_changes(rfp, {"studied": OWN}, act, "Edited")
    add_site(act, code=OWN, tdsp=noie, substation="ELM")
    made = request_review(cast.act("qse-alder"), rfp=rfp, name="Shops", sites=[OWN])
    drain(documents=False)
    assert [text for text, _ in made.analyses.get().summary["errors"]][:3] == [
        "No 15-minute metering on record",
        "In a NOIE's territory, without its authorization on file",
        "Counted in the RMR study",
    ]
