import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.models.deadlines import Deadline
from market.services.resources import add_resource, add_site
from protocols.calendar import DAY, day_of
from protocols.refusals import Refused
from tests import contracts
from tests.agreements.signing import amend

MONTH = {
    "month": "2024-08",
    "hours_ending": "15-18",
    "days": "Mon-Fri",
    "capacity_mw": 10,
    "target_availability_pct": 95,
    "standby_price": 12,
}
SITE = {"site": contracts.SITE, "capacity_mw": 10, "shift_factor": "-0.2"}
ASH = {"resource": "ASH", "months": [MONTH], "sites": [SITE]}


@pytest.fixture
def draft(cast, api):
    add_resource(cast.act("staff"), code="ASH", kind="demand_response", qse=cast.companies["QALDER"])
    entered = {"qse": "QALDER", "title": "Alder", "start_date": "2024-08-01", "stop_date": "2024-08-31"}
    return api("staff").post("/api/v1/mra-agreements/", entered).data


def test_an_agreement_needs_an_mra_and_keeps_its_sites_private(draft, api, web):
    assert api("staff").post(draft["actions"]["confirm"]).status_code == 400
    made = api("staff").post(draft["actions"]["add-mra"], ASH).data
    assert api("staff").post(draft["actions"]["confirm"]).data["status"] == "executed"
    page = f"/mras/{made['id']}/"
    assert contracts.SITE in web("qse-alder").get(page).text
    # August 2024 has 22 weekdays: 88 hours x 10 MW x $12.
    assert "$10,560.00" in web("qse-birch").get(page).text
    assert contracts.SITE not in web("qse-birch").get(page).text
    assert api("qse-birch").get(f"{made['url']}sites.xlsx").status_code == 403


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"months": [MONTH | {"hours_ending": "18-15"}]}, "Row 1, Hours ending"),
        ({"months": [MONTH, MONTH]}, "listed twice"),
        ({"sites": []}, "needs its sites"),
        ({"sites": [SITE | {"shift_factor": "0.2"}]}, "negative shift factor"),
    ],
)
def test_bad_terms_are_refused_with_their_cause(draft, api, change, cause):
    assert cause in api("staff").post(draft["actions"]["add-mra"], ASH | change).data["detail"]
    assert api("staff").get("/api/v1/mras/").data["count"] == 0


def test_a_site_list_with_its_own_headings_is_read_once_they_are_explained(draft, api):
    def send(**options):
        file = SimpleUploadedFile("sites.csv", b"Store,capacity_mw,shift_factor\nA1,10,-0.2\n")
        sent = {"resource": "ASH", "months": json.dumps([MONTH]), "site_file": file, **options}
        return api("staff").post(draft["actions"]["add-mra"], sent, format="multipart")

    assert send().data["problems"][0]["field"] == "site_file"
    assert send(read_columns="site=Store").data["site_count"] == 1


@pytest.mark.parametrize(("metering", "days"), [("advanced", 10), ("idr", 45), ("", 45)])
def test_a_term_that_is_yet_to_start_gets_its_testing_deadline(cast, api, metering, days):
    add_site(cast.act("staff"), code=contracts.SITE, metering=metering)
    mra = contracts.mra(cast, cast.month(3), cast.month(4) - DAY)
    contracts.mra(cast, code="BEGUN", site="1044372002")
    deadline = Deadline.objects.get(rule__startswith="mra-testing")
    assert (day_of(deadline.due_at), deadline.party) == (cast.month(3) - days * DAY, mra.agreement.qse)
    step = api("staff").get(f"/api/v1/mras/{mra.pk}/").data["actions"]["record-readiness"]
    api("staff").post(step, {"ready_on": "2024-08-01"})
    deadline.refresh_from_db()
    assert deadline.status == "met"


def test_an_amendment_keeps_five_mw_and_the_page_says_when_the_sites_no_longer_add_up(cast, web):
    mra = contracts.mra(cast, cast.month(1), cast.month(3) - DAY)

    def derate(mw):
        row = {"term": "capacity_mw", "first_month": cast.month(2), "value": mw}
        amend(cast, mra.agreement, None, "qse-alder", kind="terms", resource=mra.resource, changes=[row])

    with pytest.raises(Refused, match="at least 5 MW"):
        derate("4.9")
    assert "MW of sites" not in web("staff").get(f"/mras/{mra.pk}/").text
    derate("5")
    assert f"{cast.month(2):%B %Y}: 10 MW of sites, 5 MW contracted" in web("staff").get(f"/mras/{mra.pk}/").text
