from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.jobs import drain
from core.models.jobs import Job
from protocols.calendar import hours, month_end
from protocols.settlement import case
from protocols.supplemental.tables import INPUTS
from settlement.models.runs import Statement
from tests import contracts
from tests.contracts import AUGUST
from tests.crawl import crawl
from tests.settlement.desk import DAY, published

STUDIES = "/api/v1/studies/"


def studied(client, format="json", **values):
    made = client.post(STUDIES, {"title": "A study", **values}, format=format)
    assert made.status_code == 201, made.content
    drain()
    return client.get(made.json()["url"]).json()


def effects(study):
    assert study["status"] == "calculated", study["problems"]
    return [Decimal(each["added_cost"]) for each in study["effects"]]


def market(cast, **terms):
    """Alder's MRA earns $480 a day. Cedar has all the load."""
    contracts.mra(cast, **terms)
    contracts.flat_load(cast, DAY, DAY, QCEDAR=100)
    plan = {"mra": "ASH_RETAIL", "planned_mw": 10, "telemetry_available": True}
    contracts.load_rows(cast, case.MRA_HOURS, [h._asdict() | plan for h in hours(AUGUST, month_end(AUGUST))])


def own(run, qse="QALDER"):
    return Statement.objects.get(run=run, qse__code=qse).pk


def test_staff_change_terms_and_the_run_stays_as_it_was(cast, api, web):
    market(cast)
    contracts.rmr_agreement(cast)
    run, staff = published(cast), api("staff")
    stated = list(Statement.objects.values_list("net", "version"))
    changes = [{"what": "standby_price", "resource": "ASH_RETAIL", "to": 15}, {"what": "standby_cost", "by_pct": -10}]
    study = studied(staff, run=run.pk, changes=changes)
    assert effects(study) == [3 * 10 * 4, -200 * 24]
    assert study["added_cost"] == "-4680.00"
    assert list(Statement.objects.values_list("net", "version")) == stated
    for url, _, response in crawl(web("staff"), f"/studies/{study['id']}/", within=lambda url: "/studies/" in url):
        assert response.status_code == 200, url
    assert api("qse-alder").get(study["url"]).status_code == 404
    assert api("auditor").get(study["url"]).status_code == 200
    assert api("auditor").post(STUDIES, {"title": "x", "run": run.pk, "changes": changes}).status_code == 403

    failed = studied(staff, run=run.pk, changes=[{"what": "standby_price", "to": -1}])
    assert failed["status"] == "failed"
    assert "must not be negative" in failed["problems"][0]["message"]
    assert not Job.objects.filter(status="failed").exists()  # Its author corrects it. No job is left to retry.
    assert staff.post(f"{failed['url']}edit/", {"title": "Again", "changes": changes[:1]}).status_code == 200
    drain()
    assert effects(staff.get(failed["url"]).json()) == [120]


def test_a_qse_prices_an_outage_on_its_own_slice(cast, api, web):
    market(cast, kind="generation_resource")
    run, alder = published(cast), api("qse-alder")
    outages = [{"resource": "ASH_RETAIL", "first_day": "2024-08-01", "last_day": "2024-08-15"}]
    study = studied(alder, statement=own(run), outages=outages)
    # 11 of 22 weekdays: availability is 0.5, which is squared, so $480 falls to $120.
    assert effects(study) == [360]
    assert "settled as a Final" in web("qse-alder").get(f"/studies/{study['id']}/").text
    assert web("qse-alder").get(f"/studies/{study['id']}/edit/").status_code == 200
    assert b"QCEDAR" not in b"".join(alder.get(f"{study['url']}amounts.csv").streaming_content)
    for other in ("staff", "admin", "auditor", "qse-birch"):
        assert api(other).get(study["url"]).status_code == 404
        assert api(other).get(STUDIES).json()["results"] == []
    for source in ({"run": run.pk}, {"statement": own(run, "QCEDAR")}):
        assert alder.post(STUDIES, {"title": "x", "outages": outages, **source}).status_code == 400


@pytest.mark.parametrize("kind", ["demand_response", "other_generation"])
def test_a_weak_event_is_squared(cast, api, kind):
    market(cast, kind=kind)
    price = {"settlement_point": "HB_HUBAVG", "price": 0}
    contracts.load_rows(
        cast, case.PRICES, [h._asdict() | price | {"interval": n} for h in hours(DAY, DAY) for n in (1, 2, 3, 4)]
    )
    statement, alder = own(published(cast)), api("qse-alder")
    weak = [{"resource": "ASH_RETAIL", "day": str(DAY), "performance_pct": 80}]
    # At 0.8 squared: standby falls by 36% of $480, and the event earns 64% of $1,000 and of 40 MWh at $100.
    assert effects(studied(alder, statement=statement, weak_events=weak)) == [Decimal("172.80") - 640 - 2560]
    lenient = studied(alder, statement=statement, weak_events=weak, changes=[{"what": "MRA_PASS_MARK", "to": "0.8"}])
    assert effects(lenient) == [0, 96 - 800 - 3200]


def test_a_study_needs_sound_suppositions(cast, api):
    market(cast)
    run = published(cast)
    for changes, cause in [
        ([], "from 1 to 12"),
        ([{"what": "fip"}], "either a new value"),
        ([{"what": "RMR_WINDOW", "to": 0}], "whole hours"),
        ([{"what": "RMRIF", "to": 10}], "fraction from 0 to 1"),
    ]:
        refused = api("staff").post(STUDIES, {"title": "x", "run": run.pk, "changes": changes})
        assert (refused.status_code, cause in refused.text) == (400, True), refused.text


def test_the_templates_run_from_upload_to_result(cast, api, web):
    birch, kind = api("qse-birch"), {"kind": "supplemental"}
    texts = {name: b"".join(birch.get(f"{STUDIES}sced_{name}.csv").streaming_content) for name in INPUTS}

    def files(**changed):
        return {name: SimpleUploadedFile(f"{name}.csv", text) for name, text in (texts | changed).items()}

    study = studied(birch, "multipart", **kind, **files())
    assert study["status"] == "calculated", study["problems"]
    page = f"/studies/{study['id']}/"
    seen = {url: response for url, _, response in crawl(web("qse-birch"), page, within=lambda url: "/studies/" in url)}
    assert {response.status_code for response in seen.values()} == {200}
    assert any("/working/" in url for url in seen) and any("/area/" in url for url in seen)
    for text in ("ERCOT rejected this rule", "$16.98", "$26.38", "$39.94", "Capacity-short charge"):
        assert text in seen[page].text
    assert api("staff").get(study["url"]).status_code == 404
    assert [each["kind"] for each in birch.get(STUDIES).json()["results"]] == ["supplemental"]
    assert birch.patch(study["url"], {"mitigation_margin": "0.02"}).status_code == 400
    assert birch.patch(study["url"], {"mitigation_margin": "0.01"}).json()["band_pct"] == "5"
    drain()
    assert "no offer is capped" in web("qse-birch").get(page).text
    assert "takes no files" in birch.post(STUDIES, {"title": "x", **files()}, format="multipart").text
    typed = web("staff").post("/studies/new/", {"title": "x", "example": "on", **kind}, follow=True)
    assert "ERCOT rejected this rule" in typed.text

    falling = texts["offers"].replace(b"GEN_C,offer,520,30", b"GEN_C,offer,520,29")
    refused = birch.post(STUDIES, {"title": "x", **kind, **files(offers=falling)}, format="multipart")
    assert refused.status_code == 400
    assert "curve of GEN_C must rise" in refused.text
