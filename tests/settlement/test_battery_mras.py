import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.acts import Act
from core.jobs import drain
from formats.cases import read_case
from mra.models.offers import Offer
from protocols.engine import settle
from protocols.refusals import Refused
from settlement.cases import amounts_of
from settlement.models.runs import Statement
from settlement.services.imports import import_case
from settlement.services.readiness import gaps
from tests import contracts
from tests.mra import procurement
from tests.mra.test_offers import filled_sheet
from tests.protocols.test_batteries import battery
from tests.settlement.desk import DAY, calculated, published


def standby(lines):
    return lines.filter(charge="MRASBAMT")["amount"].to_list()


def test_an_offered_battery_is_awarded_with_its_storage(cast, web):
    rfp = procurement.rfp(cast, 5)
    with pytest.raises(Refused, match="paid as a battery"):
        procurement.offer(cast, rfp, "STORES", storage_mwh=40)
    offer = procurement.offer(cast, rfp, "YEW", kind="other_generation", storage_mwh=40)
    assert "cannot hold its capacity" in web("qse-alder").get(f"/offers/{offer.pk}/").text
    (agreement,) = procurement.award(cast, procurement.evaluate(cast, rfp))
    assert agreement.mras.get().storage_mwh == 40


def test_the_offer_sheet_takes_the_storage(cast, api):
    rfp, alder = procurement.rfp(cast, due=procurement.weeks_away(), extra_questions="Fuel?"), api("qse-alder")
    alder.post("/api/v1/offers/", filled_sheet(alder, rfp, kind="other_generation", storage_mwh=50), format="multipart")
    assert Offer.objects.get().storage_mwh == 50


def test_an_uploaded_state_of_charge_reaches_the_statement(cast, api, web, tmp_path):
    mra = contracts.mra(cast, code="YEW", kind="generation_resource", storage_mwh=40)
    contracts.flat_load(cast, DAY, DAY)
    assert "State of charge" in str(gaps("final", DAY, DAY))
    assert web("qse-alder").get("/uploads/new/?table=state_of_charge").status_code == 200
    assert "Needed for full pay" in web("qse-alder").get(f"/mras/{mra.pk}/").text
    file, alder = SimpleUploadedFile("soc.csv", b"mra,date,hour_ending,mwh\nYEW,2024-08-20,15,30\n"), api("qse-alder")
    upload = alder.post("/api/v1/uploads/", {"table": "state_of_charge", "file": file}, format="multipart").json()
    drain()
    assert alder.post(f"{upload['url']}load/").status_code == 403
    assert api("staff").post(f"{upload['url']}load/").status_code == 200
    drain()
    assert "State of charge" not in str(gaps("final", DAY, DAY))
    statement = Statement.objects.get(run=published(cast), qse__code="QALDER")
    assert statement.totals["MRASBAMT"] == "-360.00"
    working = f"/statements/{statement.pk}/explain/?charge=MRASBAMT&date={DAY}&hour_ending=17&resource=YEW&path=4"
    assert "min(1, 30 / (10 × 4))" in web("qse-alder").get(working).text
    (tmp_path / "slice.zip").write_bytes(alder.get(f"/api/v1/statements/{statement.pk}/case.zip").getvalue())
    assert standby(settle(read_case(tmp_path / "slice.zip")).amounts) == [-90] * 4


def test_an_imported_battery_settles_as_its_case_does(cast):
    import_case(battery({7: 25, 15: 30}), "battery", Act(None))
    assert standby(amounts_of(calculated(cast))) == [-120, -120, -90, -90, -90, -90]
