import hashlib
import io
import json
from datetime import date, timedelta
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.acts import Act, Conflict
from core.files import receive
from core.services.people import add_participant, edit_participant
from market.services.resources import add_resource, add_site
from mra.models.offers import Offer
from mra.services import offers, rfps
from mra.services.authorizations import file_authorization
from mra.services.offer_checks import offer_problems
from protocols.refusals import Refused
from tests import contracts
from tests.mra import procurement as steps
from tests.mra.procurement import AUGUST, OFFERED, esi_id, month


def sections(offer, cast):
    return sorted(problem.section for problem in offer_problems(offer, cast.act("staff", OFFERED).at))


def site(mw=10, **more):
    return {"site": esi_id("X"), "capacity_mw": mw} | more


CAPITAL = {"description": "Switch", "cost": Decimal(900), "life_years": Decimal(5)}
CASES = [
    ({"mw": 5}, None),
    ({"mw": Decimal("4.999")}, "3.14.4.1(5)"),
    ({"sites": [site(Decimal("9.999999"))]}, "3.14.4.1(16)(b)"),
    ({"sites": [site(3), site(10, month=AUGUST)]}, None),
    ({"sites": [site(5), site(5)]}, "3.14.4.1(16)(b)"),
    ({"sites": []}, "3.14.4.1(16)"),
    ({"months": [month(), month(month=date(2024, 9, 1))]}, "3.14.4.1(16)"),
    ({"sites": [site(kind="other_generation")]}, "3.14.4.1(11)"),
    ({"sites": [site(site="METER7")]}, "3.14.4.6.3"),
    ({"sites": [site(metering="none")], "testing_on": date(2024, 6, 1)}, "3.14.4.6.3"),
    ({"sites": [site(site=esi_id("STUDIED"))]}, "3.14.4.1(4)"),
    ({"sites": [site(site=esi_id("OTHER"))]}, "3.14.4.1(2)(c)"),
    ({"sites": [site(site=contracts.SITE)]}, "3.14.4.1(2)(c)"),
    ({"code": "other", "sites": [site()]}, "3.14.4.1(2)(c)"),
    ({"code": "RIVAL"}, None),
    ({"code": "BIRCH_CT", "kind": "generation_resource"}, "3.14.4.1(19)"),
    ({"sites": [site(resource_id="birch_ct")]}, "3.14.4.1(19)"),
    ({"code": "OLD_CT", "kind": "generation_resource"}, "3.14.4.1(4)"),
    ({"code": "OLD_CT", "kind": "generation_resource", "addition": True}, None),
    ({"outside_study": False}, "3.14.4.1(4)"),
    ({"temporal_constraints": ""}, "3.14.4.1(7)(a)"),
    ({"weather_sensitive": None}, "3.14.4.1(7)(b)"),
    ({"takes_instructions": False}, "3.14.4.1(8)"),
    ({"testing_on": date(2024, 7, 22)}, None),
    ({"testing_on": date(2024, 7, 23)}, "3.14.4.1(10)"),
    ({"metering": "idr", "testing_on": date(2024, 6, 17)}, None),
    ({"metering": "idr", "testing_on": date(2024, 6, 18)}, "3.14.4.1(10)"),
    ({"sites": [site(site=esi_id("IDR"))]}, "3.14.4.1(10)"),
    ({"exclusive": False}, "3.14.4.1(13)"),
    ({"kind": "generation_resource", "combined_cycle": True, "configuration": "2x1"}, None),
    ({"kind": "generation_resource", "combined_cycle": True, "configuration": "1x1, 2x1"}, "3.14.4.1(14)"),
    ({"months": [month(capex=900)], "capital_items": [CAPITAL]}, None),
    ({"months": [month(capex=901)], "capital_items": [CAPITAL]}, "3.14.1.11(2)"),
    ({"months": [month(target_availability_pct=Decimal("0.95"))]}, "3.14.4.1(16)"),
    ({"sites": [site(site="meter9", noie="QALDER")]}, "3.14.4.1(2)(c)"),
    ({"conditional": True}, "3.14.4.1(2)(c)"),
]


def test_each_condition_is_checked_under_its_section(cast):
    staff, companies = cast.act("staff"), cast.companies
    for code, qse in {"BIRCH_CT": "QBIRCH", "OLD_CT": "QALDER"}.items():
        add_resource(staff, code=code, kind="generation_resource", qse=companies[qse])
    add_site(staff, code=esi_id("IDR"), metering="idr")
    contracts.mra(cast)
    contracts.mra(cast, code="CITY_HALL", site="METER9")
    edit_participant(companies["QALDER"], cast.act("admin"), noie=True)
    rfp = steps.rfp(cast, studied=f"old_ct\n{esi_id('STUDIED')}")
    steps.offer(cast, rfp, "OTHER")
    steps.offer(cast, rfp, "RIVAL", "qse-birch")
    found = [sections(steps.offer(cast, rfp, submit=False, **values), cast) for values, _ in CASES]
    assert found == [[section] if section else [] for _, section in CASES]


def test_a_resource_is_not_offered_for_a_month_that_another_agreement_touches(cast):
    contracts.mra(cast, stop=date(2024, 8, 10), code="ELM")
    offer = steps.offer(cast, steps.rfp(cast, start_date=date(2024, 8, 11)), submit=False)
    assert sections(offer, cast) == ["3.14.4.1(2)(c)"]


def test_all_problems_are_reported_together(cast):
    edit_participant(cast.companies["QALDER"], cast.act("admin"), qualified=False)
    with pytest.raises(Refused) as refusal:
        steps.offer(cast, steps.rfp(cast, extra_questions="Fuel?"), mw=4, exclusive=False)
    cited = {problem.section for problem in refusal.value.problems}
    assert cited == {"3.14.4.1(2)(a)", "3.14.4.1(5)", "3.14.4.1(13)", "3.14.4.1(16)"}


def test_a_noie_site_needs_an_authorization_filed_beforehand(cast):
    noie = add_participant(Act(None), code="CITY", name="City Light", kind="tdsp", noie=True)
    offer = steps.offer(cast, steps.rfp(cast), sites=[site(site="METER7", noie="city")], submit=False)

    def file(day, **more):
        signed = {"signed_by": "General manager", "signed_on": steps.ISSUED, "letter": receive("a.pdf", b"signed")}
        file_authorization(cast.act("qse-alder", day), noie=noie, **signed | more)
        return sections(offer, cast)

    assert file(OFFERED + timedelta(days=1)) == file(OFFERED, expires_on=date(2024, 8, 30)) == ["3.14.4.1(2)(d)"]
    assert file(OFFERED) == []


def test_only_demand_response_depends_on_its_own_qses_submitted_generator(cast):
    rfp, act = steps.rfp(cast), cast.act("qse-alder", OFFERED)
    engine = steps.offer(cast, rfp, "ENGINE", kind="other_generation", submit=False)
    load = steps.offer(cast, rfp, colocated_with=engine, conditional=True, submit=False)
    assert sections(load, cast) == ["3.14.4.1(2)(c)"]
    offers.submit_offer(engine, act)
    with pytest.raises(Refused, match="Only a Demand Response"):
        steps.offer(cast, rfp, "TWO", kind="other_generation", colocated_with=engine, conditional=True)
    with pytest.raises(Refused, match="your own"):
        steps.offer(cast, rfp, "THREE", "qse-birch", colocated_with=engine)
    offers.submit_offer(load, act)
    with pytest.raises(Refused, match="withdraw that first"):
        offers.withdraw_offer(engine, act)


def test_the_clock_refuses_whatever_is_late(cast):
    rfp = steps.rfp(cast)
    draft, made = steps.offer(cast, rfp, submit=False), steps.offer(cast, rfp, "OAK")
    late = cast.act("qse-alder", rfp.offers_due_at)
    for step in (offers.submit_offer, offers.edit_offer):
        with pytest.raises(Conflict, match="Too late"):
            step(draft, late)
    for step in (offers.revise_offer, offers.withdraw_offer):
        with pytest.raises(Conflict, match="Too late"):
            step(made, late)
    offers.submit_offer(draft, cast.act("qse-alder", rfp.offers_due_at - timedelta(microseconds=1)))


def test_the_receipt_hashes_the_offer_and_a_refused_revision_changes_nothing(cast, api):
    offer, alder = steps.offer(cast, steps.rfp(cast, due=steps.weeks_away())), api("qse-alder")
    url = f"/api/v1/offers/{offer.pk}/"

    def download(name):
        return b"".join(alder.get(url + name).streaming_content)

    first = alder.get(url).json()
    assert first["sha256"] == hashlib.sha256(download("offer.json")).hexdigest()
    assert hashlib.sha256(download("sites.csv")).hexdigest().encode() in download("offer.json")
    assert alder.post(url + "revise/", {"months": [month(4, month="2024-08")]}).status_code == 400
    assert alder.get(url).json() == first
    revised = alder.post(url + "revise/", {"event_price": "7.5"}).json()
    assert revised["sha256"] != first["sha256"]
    assert (revised["event_price"], revised["months"], revised["site_count"]) == ("7.5", first["months"], 1)
    assert (revised["weather_sensitive"], revised["exclusive"]) == (False, True)


def test_an_amendment_sends_offers_back_and_checks_them_again(cast):
    rfp, act = steps.rfp(cast), cast.act("qse-alder", OFFERED)
    offer = steps.offer(cast, rfp)
    needs = [steps.HOURS | {"constraint": "North", "relief_mw": 25}]
    rfps.amend_rfp(rfp, cast.act("staff", OFFERED, "More is needed."), needs=needs, extra_questions="Fuel?")
    with pytest.raises(Refused, match="Answer “Fuel"):
        offers.confirm_offer(offer, act)
    assert offer.status == "unconfirmed"
    offers.revise_offer(offer, act, answers={"Fuel?": "Diesel"})
    assert offer.status == "submitted"


def filled_sheet(client, rfp, /, sites=2, row=2, target=95, **changes):
    blank = b"".join(client.get(f"/api/v1/rfps/{rfp.pk}/offer-sheet.xlsx").streaming_content)
    book = openpyxl.load_workbook(io.BytesIO(blank))
    stated = {"code": "ELM", "kind": "demand_response", "metering": "advanced", "testing_on": date(2024, 7, 1)}
    stated |= {"temporal_constraints": "-none-", "weather_sensitive": "N", "event_price": "$1,500", "fuel_adder": -0.25}
    stated |= dict.fromkeys(Offer.ATTESTATIONS, "Y") | {"question_1": "Diesel"} | changes
    for item, value, _ in book["Offer"].iter_rows(min_row=2):
        value.value = stated.get(item.value, value.value)
    for column, value in enumerate([10, target, 12.5, 900], 4):
        book["Months"].cell(row, column, value)
    for n in range(sites):
        book["Sites"].append([f"10443720{n:09}", 10 / sites])
    book["Capital"].append(["Switch", 900, 7, None, 5])
    book.save(out := io.BytesIO())
    return {"rfp": rfp.pk, "offer_sheet": SimpleUploadedFile("offer.xlsx", out.getvalue())}


def test_the_form_shows_questions_only_for_an_rfp_that_asks_some(cast, web):
    rfp, alder = steps.rfp(cast, due=steps.weeks_away(), extra_questions="Fuel?"), web("qse-alder")
    assert "field-answers" in alder.get(f"/offers/new/?rfp={rfp.pk}").text
    assert "field-answers" not in alder.get("/offers/new/").text


def test_the_offer_sheet_is_read_back(cast, api):
    rfp, alder = steps.rfp(cast, due=steps.weeks_away(), extra_questions="Fuel?"), api("qse-alder")
    made = alder.post("/api/v1/offers/", filled_sheet(alder, rfp, 200), format="multipart").json()
    assert (made["event_price"], made["fuel_adder"], made["temporal_constraints"]) == ("1500", "-0.25", "-none-")
    assert (made["months"][0]["standby_price"], made["months"][0]["hours_ending"]) == ("12.5", "15-19")
    assert made["answers"] == [{"question": "Fuel?", "answer": "Diesel"}]
    assert made["capital_items"][0]["macrs_class"] == 5
    assert alder.patch(made["url"], {"description": "Stores"}).json()["site_count"] == 200
    assert alder.post(made["url"] + "submit/").json()["status"] == "submitted"


def test_an_offer_comes_back_unchanged_through_its_own_sheet(cast, api):
    rfp, alder = steps.rfp(cast, due=steps.weeks_away(), extra_questions="Fuel?"), api("qse-alder")
    engine = steps.offer(cast, rfp, "ENGINE", kind="other_generation", answers={"Fuel?": "Gas"})
    stated = {"description": '=Stores; "north", and\nsouth', "fuel_adder": Decimal("-0.125"), "heat_rate": 1000}
    stated |= {"months": [month(price=Decimal("12.345"), capex=900)], "capital_items": [CAPITAL]}
    stated |= {"sites": [site(3, substation="007"), site(10, month=AUGUST)], "answers": {"Fuel?": "0123"}}
    offer = steps.offer(cast, rfp, colocated_with=engine, conditional=True, **stated)
    url = f"/api/v1/offers/{offer.pk}/"

    def received():
        return json.loads(alder.get(url + "offer.json").getvalue()) | {"received_at": None}

    before, sheet = received(), SimpleUploadedFile("offer.xlsx", alder.get(url + "offer-sheet.xlsx").getvalue())
    assert alder.post(url + "revise/", {"offer_sheet": sheet}, format="multipart").status_code == 200
    assert received() == before


def test_a_sheet_takes_the_reading_options_and_a_site_file_beside_it(cast, api):
    rfp, alder = steps.rfp(cast, due=steps.weeks_away(), extra_questions="Fuel?"), api("qse-alder")
    sent = filled_sheet(alder, rfp, testing_on="01.07.2024") | {"read_date_order": "dmy"}
    sent["site_file"] = SimpleUploadedFile("sites.csv", f"site,capacity_mw,store\n{esi_id('X')},10,A\n".encode())
    made = alder.post("/api/v1/offers/", sent, format="multipart").json()
    assert (made["testing_on"], made["site_count"]) == ("2024-07-01", 1)
    assert any(note.startswith("sites.csv") and "store" in note for note in made["reading_notes"])
    sent = {"rfp": rfp.pk, "offer_sheet": SimpleUploadedFile("offer.csv", b"item,value\n")}
    (problem,) = alder.post("/api/v1/offers/", sent, format="multipart").json()["problems"]
    assert "not an Excel workbook" in problem["message"]


def test_a_fault_in_a_month_names_its_row_of_the_sheet(cast, api):
    needs = [steps.HOURS | {"constraint": "N", "month": date(2024, 7, 1), "last_month": AUGUST, "relief_mw": 5}]
    rfp, alder = steps.rfp(cast, due=steps.weeks_away(), start_date=date(2024, 7, 1), needs=needs), api("qse-alder")
    answer = alder.post("/api/v1/offers/", filled_sheet(alder, rfp, row=3, target=120), format="multipart")
    assert "Sheet Months, row 3, Target Availability" in answer.text


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"rfp": "RFP-2020-09"}, "is for RFP-2020-09"),
        ({"event_price": "a lot"}, "Sheet Offer, row 16, column value"),
        ({"event_price": -1}, "Sheet Offer, row 16, event_price: Ensure this value is greater"),
        ({"code": None}, "Sheet Offer, row 3, code: This field is required"),
        ({"testing_on": "01.07.2024"}, "See “Date order”"),
        ({"testing_on": "01/07/2024"}, "the day or the month may come first"),
        ({"colocated_with": "NOBODY"}, "Name your Other Generation offer"),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_place(cast, api, changes, said):
    rfp, alder = steps.rfp(cast, due=steps.weeks_away(), extra_questions="Fuel?"), api("qse-alder")
    answer = alder.post("/api/v1/offers/", filled_sheet(alder, rfp, **changes), format="multipart")
    assert (answer.status_code, Offer.objects.count()) == (400, 0)
    assert said in answer.text
