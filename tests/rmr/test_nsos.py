"""Drafting, filing and withdrawing an NSO."""

import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from core.acts import Forbidden
from core.jobs import drain
from market.models.notices import Notice
from market.services.resources import add_resource
from protocols.calendar import DAY, add_months
from protocols.refusals import Refused
from rmr.models.nsos import Nso
from rmr.services import nsos, withdrawals
from tests.rmr import nso_steps as steps
from tests.rmr.nso_steps import RECEIVED

SEASON = {"season_start": date(2025, 6, 1), "season_end": date(2025, 9, 30)}


def test_each_kind_needs_its_lead_time(cast):
    for code, designation, days, values in [
        ("A", "operational", 150, {"kind": "retire", "return_months": None}),
        ("B", "operational", 150, {"kind": "indefinite"}),
        ("C", "operational", 150, {"kind": "temporary", "min_months": 7, "max_months": 12}),
        ("D", "operational", 90, {"kind": "seasonal", **SEASON}),
        ("E", "seasonal", 90, {"kind": "retire"}),
    ]:
        steps.unit_resource(cast, code, designation=designation)
        nso = steps.drafted(cast, {code: 100}, suspension_date=RECEIVED + days * DAY, **values)
        with pytest.raises(Refused, match=f"needs {days} days' notice"):
            steps.submit(cast, nso, RECEIVED + DAY)
        assert steps.submit(cast, nso).status == "evaluation"
    assert steps.clock(Nso.objects.get(kind="seasonal"))["nso-seasonal-outcome"] == (date(2024, 9, 29), "open")


def test_filing_names_everything_that_is_wrong_and_saves_nothing(cast):
    nso = steps.drafted(cast, kind="seasonal", county="", min_months=3, **SEASON | {"season_end": date(2025, 9, 29)})
    with pytest.raises(Refused) as refusal:
        steps.submit(cast, nso, certified=False, scan=None, commission_expires_on=RECEIVED - DAY)
    for cause in ("“County” is blank", "June 1 to September 30", "Clear it", "had expired", "certify", "notarized"):
        assert cause in str(refusal.value)
    nso.refresh_from_db()
    assert (nso.status, nso.officer_name, steps.clock(nso)) == ("draft", "", {})


def test_a_forced_outage_has_no_lead_time_and_is_not_posted(cast):
    nso = steps.filed(cast, kind="forced_outage", suspension_date=RECEIVED - 9 * DAY, return_date=date(2025, 3, 1))
    assert not Notice.objects.exists()
    assert set(steps.clock(nso)) == {"nso-analysis", "nso-outcome"}
    assert [name for name, user in cast.users.items() if Nso.objects.visible_to(user)] == [
        name for name in cast.users if name in ("staff", "admin", "auditor", "owner")
    ]
    nsos.update_return(nso, cast.act("owner"), expected_return_on=date(2025, 2, 1))
    assert (nso.return_date, nso.expected_return_on) == (date(2025, 3, 1), date(2025, 2, 1))


def test_only_staff_backdate_a_receipt_or_waive_the_lead_time(cast):
    late = {"suspension_date": RECEIVED + 30 * DAY}
    with pytest.raises(Forbidden):
        steps.submit(cast, own := steps.drafted(cast, **late), lead_time_waiver="Please.")
    values = {name: getattr(own, name) for name in ("owner", "site_name", "county", "kind", "return_months")}
    units = [{"resource": steps.unit_resource(cast), "max_mw": 400, "min_mw": 50}]
    nso = nsos.draft_nso(cast.act("staff"), units=units, **values, **late)
    receipt = {"received_on": RECEIVED, "lead_time_waiver": "Waived by the PUCT.", **steps.oath(RECEIVED)}
    steps.submit(cast, nso, RECEIVED + 3 * DAY, "staff", **receipt)
    assert steps.clock(nso)["nso-posting"] == (date(2024, 7, 9), "open")  # July 4 is no Business Day


def test_a_unit_is_in_one_open_nso_until_that_is_withdrawn(cast):
    first, second = steps.filed(cast), steps.drafted(cast)
    with pytest.raises(Refused, match="still open"):
        steps.submit(cast, second)
    withdrawals.withdraw_nso(first, cast.act("owner", RECEIVED, "Prices rose."))
    assert {status for _, status in steps.clock(first).values()} == {"lapsed"}
    assert Notice.objects.filter(title__startswith="NSO withdrawn").exists()
    assert steps.submit(cast, second).status == "evaluation"


def test_a_mothballed_unit_and_anothers_unit_cannot_be_filed(cast):
    steps.unit_resource(cast, designation="mothballed")
    with pytest.raises(Refused, match="change of designation"):
        steps.filed(cast)
    add_resource(cast.act("staff"), code="OTHER", kind="generation_resource", qse=cast.companies["QALDER"])
    with pytest.raises(Refused, match="not registered to"):
        steps.drafted(cast, {"OTHER": 10})


def test_a_draft_is_private_until_it_is_filed_through_the_api(cast, api, web):
    steps.unit_resource(cast)
    owner, alder = api("owner"), api("qse-alder")
    url = owner.post("/api/v1/nsos/", {}).json()["url"]
    assert [api(name).get(url).status_code for name in ("staff", "qse-birch")] == [404, 404]
    assert alder.post("/api/v1/nsos/", {}).status_code == 403
    unit = {"resource": "BAYOU_3", "max_mw": 400, "min_mw": 50, "fuel_adder": "0.35", "standby_cost": "2739.73"}
    assert owner.patch(url, {"units": [unit], "site_name": "<b>Bayou</b>", "county": "Harris"}).status_code == 200
    part_ii = {"kind": "retire", "suspension_date": str(add_months(cast.today, 7)), "max_nox_tons": "812.5"}
    assert Decimal(owner.patch(url, part_ii).json()["units"][0]["max_mw"]) == 400

    oath = steps.oath(cast.today) | {"certified": True, "scan": SimpleUploadedFile("nso.pdf", b"%PDF")}
    assert owner.post(f"{url}submit/", oath, format="multipart").json()["status"] == "evaluation"
    assert owner.patch(url, {"county": "Bexar"}).status_code == 409
    comment = {"position": "needed", "text": "Keep it.", "version": alder.get(url).data["version"]}
    assert [each.post(f"{url}comment/", comment).status_code for each in (alder, api("tdsp"))] == [200, 200]
    assert api("auditor").post(f"{url}comment/", {"position": "needed", "text": "No."}).status_code == 403
    page = web("tdsp").get(f"/nsos/{Nso.objects.get().pk}/").text
    assert "Keep it." in page
    assert "<b>Bayou" not in page

    assert alder.get(f"{url}pdf/").status_code == 202
    drain()
    text = "".join(each.extract_text() for each in PdfReader(io.BytesIO(alder.get(f"{url}pdf/").getvalue())).pages)
    assert all(fact in text for fact in ("BAYOU_3", "812.5", "$2,739.73", "Test notary", "Decommission"))
