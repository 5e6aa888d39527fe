"""Participants and users, which also exercise the shared pages and API."""

import pytest

from core.models.participants import Participant
from core.models.users import User

ELM = {"name": "Elm Power", "code": "QELM", "kind": "qse", "duns": "012345678"}


def test_an_admin_registers_a_participant_and_its_duns_stays_text(api):
    made = api("admin").post("/api/v1/participants/", ELM)
    assert made.status_code == 201
    assert (made.data["duns"], made.data["qualified"]) == ("012345678", True)
    assert made.data["url"].endswith(f"/api/v1/participants/{made.data['id']}/")


@pytest.mark.parametrize("username", ["staff", "auditor", "qse-alder"])
def test_nobody_else_registers_one(api, web, username):
    assert api(username).post("/api/v1/participants/", ELM).status_code == 403
    assert web(username).post("/participants/new/", ELM).status_code == 403
    assert not Participant.objects.filter(code="QELM").exists()


def test_the_api_needs_a_token_and_pages_ask_to_sign_in(web):
    assert web().get("/api/v1/participants/").status_code == 401
    assert web().get("/participants/").url == "/accounts/login/?next=/participants/"


def test_every_bad_field_is_named(api):
    refused = api("admin").post("/api/v1/participants/", ELM | {"duns": "12", "name": ["a"], "colour": "red"})
    assert refused.status_code == 400
    assert {problem["field"] for problem in refused.data["problems"]} == {"duns", "name", ""}
    assert "colour" in refused.data["detail"]


def test_a_rival_sees_a_name_but_no_details_or_history(api, web, cast):
    alder = cast.companies["QALDER"]
    url = f"/api/v1/participants/{alder.pk}/"
    assert api("qse-alder").get(url).data["duns"] == alder.duns
    assert api("qse-birch").get(url).data["duns"] is None
    assert alder.duns not in api("qse-birch").get("/api/v1/participants/").text
    assert alder.duns not in web("qse-birch").get(f"/participants/{alder.pk}/").text
    assert api("qse-birch").get(f"{url}history/").status_code == 403


def test_an_edit_keeps_other_fields_and_shows_in_the_history(api, cast):
    url = f"/api/v1/participants/{cast.companies['QALDER'].pk}/"
    edited = api("admin").patch(url, {"name": "Alder II", "reason": "Renamed", "version": 1})
    assert (edited.data["name"], edited.data["qualified"], edited.data["version"]) == ("Alder II", True, 2)
    step = api("auditor").get(f"{url}history/").data["results"][0]
    assert (step["user"], step["action"], step["reason"]) == ("admin", "Edited", "Renamed")
    assert step["changes"] == [{"field": "name", "label": "Name", "old": "Alder Energy Services", "new": "Alder II"}]


def test_a_stale_edit_is_refused_and_keeps_what_was_typed(api, web, cast):
    alder = cast.companies["QALDER"]
    url = f"/api/v1/participants/{alder.pk}/"
    api("admin").patch(url, {"name": "First"})
    assert api("admin").patch(url, {"name": "Second", "version": 1}).status_code == 409
    assert api("admin").patch(url, {"name": "Second"}, HTTP_IF_MATCH='"1"').status_code == 412
    page = web("admin").post(f"/participants/{alder.pk}/edit/", {"name": "Typed <b>", "version": 1})
    assert page.status_code == 409
    assert "has changed since you opened it" in page.text
    assert 'value="Typed &lt;b&gt;"' in page.text
    alder.refresh_from_db()
    assert alder.name == "First"


def test_a_step_out_of_order_or_without_its_reason_is_refused(api, cast):
    url = f"/api/v1/users/{cast.users['staff'].pk}/"
    assert api("admin").post(f"{url}reactivate/").status_code == 409
    assert api("admin").post(f"{url}deactivate/").data["problems"][0]["field"] == "reason"


def test_deactivating_ends_sessions_and_tokens(api, web, cast):
    token, session = api("staff"), web("staff")
    api("admin").post(f"/api/v1/users/{cast.users['staff'].pk}/deactivate/", {"reason": "Left"})
    assert token.get("/api/v1/participants/").status_code == 401
    assert session.get("/participants/").status_code == 302


def test_a_participant_user_needs_a_participant(api):
    new = {"username": "Elm", "role": "participant", "password": "a long enough phrase"}
    assert api("admin").post("/api/v1/users/", new).status_code == 400
    assert api("admin").post("/api/v1/users/", new | {"participant": "QALDER"}).status_code == 201
    assert User.objects.get(username="elm").check_password("a long enough phrase")


def test_a_participants_page_leads_to_its_new_user_and_the_form_says_when_mail_is_not_sent(web, cast, settings):
    company = cast.companies["QALDER"]
    link = f"/users/new/?role=participant&participant={company.pk}"
    offered = {name: "/users/new/" in web(name).get(f"/participants/{company.pk}/").text for name in ("admin", "staff")}
    assert offered == {"admin": True, "staff": False}
    for host, warned in (("", True), ("mail.example", False)):
        settings.EMAIL_HOST = host
        page = web("admin").get(link).text
        assert f'value="{company.pk}" selected' in page
        assert ("No mail server is set" in page) == warned


def test_a_list_is_searched_filtered_sorted_and_exported(web):
    staff = web("staff")
    assert "Birch" not in staff.get("/participants/?q=alder").text
    lines = staff.get("/participants/?kind=qse&sort=-code&export=csv").getvalue().decode("utf-8-sig").splitlines()
    assert [line.split(",")[1] for line in lines] == ["Code", "QCEDAR", "QBIRCH", "QALDER"]


def test_search_finds_only_what_the_user_may_see(web):
    assert "Birch trading desk" in web("staff").get("/search/?q=birch").text
    assert "Birch trading desk" not in web("qse-alder").get("/search/?q=birch").text
