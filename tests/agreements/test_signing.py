import hashlib
import json
from datetime import date, timedelta

import pytest

from agreements.papers.agreements import terms
from agreements.papers.frozen import freeze
from agreements.services import signing
from agreements.services.agreements import cancel_agreement, confirm_agreement, edit_agreement
from agreements.services.capital import add_capital_item
from agreements.services.legal_texts import load_legal_text
from agreements.services.terms import end_finished_terms, extend_agreement
from core.blocks import Text
from core.jobs import drain
from core.models.deadlines import Deadline
from market.models.notices import Notice
from market.services.notices import issue_notice
from market.services.resources import add_resource, edit_resource
from protocols.calendar import day_end, months
from protocols.refusals import Refused
from rmr.models.agreements import RmrAgreement
from rmr.services.agreements import draft_rmr_agreement, enter_rmr_agreement
from tests import contracts
from tests.agreements.signing import sign

SIGNATURE = {"name": "Test signer", "title": "President", "authority": True}
MONDAY = date(2024, 7, 1)


def draft(cast, start=date(2024, 8, 1), stop=date(2024, 10, 31), code="U1", **values):
    act, companies = cast.act("staff"), cast.companies
    unit = add_resource(
        act, code=code, kind="generation_resource", qse=companies["QBIRCH"], owner=companies["BAYOUGEN"]
    )
    terms = {"capacity_mw": 400, "target_availability_pct": 90, "standby_cost": 2000}
    rows = [terms | {"month": month} for month in months(start, stop)]
    return draft_rmr_agreement(act, resource=unit, months=rows, start_date=start, stop_date=stop, **values)


def content(response):
    return b"".join(response.streaming_content)


def test_both_signatures_are_bound_to_the_hash_of_the_pdf(cast, api):
    agreement = draft(cast)
    url = f"/api/v1/rmr-agreements/{agreement.pk}/"
    assert "Board has not approved" in api("staff").post(f"{url}send/").data["detail"]
    assert api("owner").post(f"{url}sign/", SIGNATURE).status_code == 409
    api("staff").post(f"{url}submit/")
    assert api("staff").post(f"{url}approve/", {"board_approved_on": "2024-07-01"}).data["status"] == "signing"
    assert "still being prepared" in api("owner").post(f"{url}sign/", SIGNATURE).data["detail"]
    drain()
    pdf = content(api("owner").get(f"{url}pdf/"))
    sha256 = hashlib.sha256(pdf).hexdigest()
    assert pdf.startswith(b"%PDF")
    for user, step in [("qse-birch", "sign"), ("admin", "sign"), ("staff", "countersign"), ("owner", "countersign")]:
        assert api(user).post(f"{url}{step}/", SIGNATURE).status_code == 403
    assert "not the PDF" in api("owner").post(f"{url}sign/", SIGNATURE | {"sha256": "0" * 64}).data["detail"]
    assert api("owner").post(f"{url}sign/", SIGNATURE | {"sha256": sha256}).data["status"] == "signing"
    assert "already signed" in api("owner").post(f"{url}sign/", SIGNATURE).data["detail"]
    assert api("admin").post(f"{url}countersign/", SIGNATURE).data["status"] == "executed"
    assert [each.sha256 for each in agreement.signatures.all()] == [sha256, sha256]


def test_execution_starts_the_notice_the_posting_and_the_exit_strategy(cast, api, quick_pdfs):
    agreement = sign(cast, draft(cast), when=MONDAY)
    due = dict(Deadline.objects.filter(rule__startswith="agreement-").values_list("rule", "due_at"))
    assert due == {
        "agreement-notice": cast.act("staff", MONDAY).at + timedelta(hours=24),
        "agreement-posting": day_end(date(2024, 7, 9)),  # Independence Day is no Business Day.
        "agreement-exit-strategy": day_end(date(2024, 9, 29)),
    }
    assert "starts on 2024-08-01 and runs for 92 days" in Notice.objects.get(deadline__rule="agreement-notice").body
    end_finished_terms(cast.act("staff", date(2024, 11, 1)))
    ended = api("staff").get(f"/api/v1/rmr-agreements/{agreement.pk}/").data
    assert ended["status"] == "ended" and "exit-strategy" in ended["actions"]
    signing.record_exit_strategy(agreement, cast.act("staff"), exit_strategy="A new line", exit_strategy_on=MONDAY)
    assert signing.EXIT_STRATEGY.on(agreement).get().status == "met"


def test_the_public_copy_waits_for_posting_and_has_no_protected_schedule(cast, web, quick_pdfs, monkeypatch):
    monkeypatch.setattr(RmrAgreement, "terms_blocks", lambda self, protected: [Text("Secret")] * protected)
    agreement = sign(cast, draft(cast))
    url = f"/rmr-agreements/{agreement.pk}/pdf/?paper="
    assert web().get(f"{url}public-agreement").status_code != 200
    signing.post_agreement(agreement, cast.act("staff"))
    drain()
    public = content(web().get(f"{url}public-agreement"))
    assert b"Test signer" in public
    assert b"Secret" not in public
    assert b"Secret" in content(web("owner").get(f"{url}executed-agreement"))
    assert web("qse-alder").get(f"{url}executed-agreement").status_code == 404
    assert signing.POSTING.on(agreement).get().status == "met"


def test_changed_terms_cannot_be_signed_and_a_new_round_voids_signatures(cast, quick_pdfs, monkeypatch):
    agreement, values = draft(cast, board_approved_on=MONDAY), {"name": "A", "title": "B"}
    signing.send_for_signature(agreement, cast.act("staff"))
    drain()
    signing.sign_agreement(agreement, cast.act("owner"), **values)
    monkeypatch.setattr(RmrAgreement, "terms_blocks", lambda self, protected: [Text("A higher price")])
    with pytest.raises(Refused, match="terms have changed"):
        signing.sign_for_ercot(agreement, cast.act("admin"), **values)
    signing.return_to_draft(agreement, cast.act("staff", reason="New price"))
    signing.send_for_signature(agreement, cast.act("staff"))
    drain()
    signing.sign_for_ercot(agreement, cast.act("admin"), **values)
    assert agreement.status == "signing"


def test_a_held_agreement_binds_only_when_ercot_confirms(cast, quick_pdfs):
    agreement = sign(cast, draft(cast, needs_confirmation=True), when=MONDAY)
    assert (agreement.status, RmrAgreement.objects.visible_to(cast.users["tdsp"]).count()) == ("held", 0)
    signing.release_agreement(agreement, cast.act("staff"))
    assert (agreement.status, agreement.signed_on) == ("executed", MONDAY)


def test_the_notice_of_a_signing_is_taken_back_with_the_signatures(cast, quick_pdfs):
    agreement, staff = (
        sign(cast, draft(cast, needs_confirmation=True), when=MONDAY),
        cast.act("staff", MONDAY, "Errors"),
    )
    signing.return_to_draft(agreement, staff)
    assert (Notice.objects.get().status, signing.NOTICE.on(agreement).get().status) == ("discarded", "lapsed")
    second = Notice.objects.get(deadline=signing.NOTICE.on(sign(cast, agreement, when=MONDAY)).get(status="open"))
    issue_notice(second, cast.act("admin", MONDAY))
    cancel_agreement(agreement, staff)
    assert "notice M-A070124-01 announced, will not take effect" in Notice.objects.get(status="draft").body


def test_the_signed_terms_fix_the_capital_estimates_and_the_public_copy_has_none(cast):
    agreement = draft(cast)
    add_capital_item(cast.act("staff"), agreement, description="Pump", cost=9000, life_years=7, salvage_value=1234)
    signed, public = (json.dumps(freeze(terms(agreement, protected))) for protected in (True, False))
    assert "1234.00" in signed and "Pump" not in public
    assert agreement.signer.duns in public


def test_a_resource_is_not_an_rmr_unit_and_an_mra_in_one_month(cast):
    mra, act = contracts.mra(cast, stop=date(2024, 10, 15), kind="generation_resource"), cast.act("staff")
    row = {"capacity_mw": 10, "target_availability_pct": 90, "standby_cost": 20}

    def enter(start):
        rows = [row | {"month": month} for month in months(start, date(2024, 11, 30))]
        dates = {"start_date": start, "stop_date": date(2024, 11, 30)}
        confirm_agreement(enter_rmr_agreement(act, resource=mra.resource, months=rows, **dates), act)

    with pytest.raises(Refused, match="under MRA-2024-01 ASH_RETAIL in one of these months"):
        enter(date(2024, 10, 16))
    enter(date(2024, 11, 1))
    with pytest.raises(Refused, match="under RMR-2024-02"):
        extend_agreement(mra.agreement, cast.act("staff", MONDAY), stop_date=date(2024, 11, 1), need="Heat")


def test_editing_a_resource_never_leaves_it_at_odds_with_its_agreement(cast, quick_pdfs):
    agreement, act = draft(cast), cast.act("staff", MONDAY)
    unit, alder, birch = agreement.unit.resource, cast.companies["QALDER"], cast.companies["QBIRCH"]
    edit_resource(unit, act, qse=alder)
    assert sign(cast, agreement, when=MONDAY).qse == alder
    for change, message in [({"qse": birch}, "Assign that"), ({"kind": "demand_response"}, "depends on its kind")]:
        with pytest.raises(Refused, match=message):
            edit_resource(unit, act, **change)
    edit_resource(unit, cast.act("staff", date(2024, 11, 1)), qse=birch)
    assert (unit.qse, RmrAgreement.objects.get().qse) == (birch, alder)


def test_an_agreement_keeps_the_legal_text_that_it_was_signed_on(cast, api, web, quick_pdfs):
    text = {"service": "rmr", "title": "Form", "body": "{{ participant }} serves {{title}}. {% now 'Y' %} <b>"}
    assert api("staff").post("/api/v1/legal-texts/", text).status_code == 403
    unknown = api("admin").post("/api/v1/legal-texts/", text | {"body": "{{ qse.duns }}"})
    assert "“qse.duns” is not a merge field" in unknown.data["detail"]
    api("admin").post("/api/v1/legal-texts/", text)
    agreement = sign(cast, draft(cast, title="{{ qse }}"))
    load_legal_text(cast.act("admin"), service="rmr", title="Form", body="Later wording")
    page = web("owner").get(f"/rmr-agreements/{agreement.pk}/wording/").text
    assert "Bayou Bend Generation serves {{ qse }}. {% now &#x27;Y&#x27; %} &lt;b&gt;" in page
    assert agreement.legal_text.revision == 1


def test_a_term_is_at_least_a_month_and_a_longer_one_goes_back_to_the_board(cast):
    agreement = draft(cast, date(2024, 8, 15), date(2024, 9, 13), board_approved_on=MONDAY)
    with pytest.raises(Refused, match="2024-09-14 or later"):
        signing.send_for_signature(agreement, cast.act("staff"))
    edit_agreement(agreement, cast.act("staff"), stop_date=date(2024, 9, 14))
    signing.send_to_board(agreement, cast.act("staff"))
    assert (agreement.status, agreement.board_approved_on) == ("board", None)
