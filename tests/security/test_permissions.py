"""The permission table against the code's declarations, and against real requests on the demo."""

import pytest

from tests.security import conformance, leaks, refusals
from tests.security.market import run
from tests.security.routes import NONE, ROLES, routes
from tests.security.table import differences, stored

pytestmark = pytest.mark.xdist_group("permissions")


def test_the_table_has_every_route_as_the_code_declares_it():
    assert not differences(), "\n".join(["Run `python -m tests.security.table --write`, and review:", *differences()])


def _open_to(role):
    return {name for name, cells in stored().items() if cells[2 + ROLES.index(role)] != NONE}


def test_an_auditor_changes_nothing_but_their_own_tokens():
    actions = {name for name, route in routes().items() if route.action}
    assert actions & _open_to("auditor") == {"users/ID/new-token/", "users/ID/revoke-token/"}
    assert not actions & _open_to("visitor")


def test_visitors_reach_only_the_public_record():
    collections = {name for name in _open_to("visitor") if routes()[name].is_list}
    agreements = {"rmr-agreements/", "mra-agreements/", "mras/", "amendments/"}
    assert collections == {"notices/", "rfps/", "rfp-questions/", *agreements}


def test_admins_can_do_what_staff_can():
    assert _open_to("staff") <= _open_to("admin")


def try_everything():
    return {
        "doors": refusals.try_closed_doors(),
        "ids": leaks.send_foreign_ids(),
        "values": leaks.look_for_secrets(),
        "schema": conformance.check_answers(),
    }


@pytest.fixture(scope="module")
def tried(demo_home, tmp_path_factory):
    return run(try_everything, demo_home, tmp_path_factory.mktemp("permissions"))


@pytest.mark.long
def test_what_the_table_does_not_allow_is_refused(tried):
    assert tried["doors"]["faults"] == []
    assert tried["doors"]["requests"] > 4 * len(routes())


@pytest.mark.long
def test_no_form_offers_or_takes_another_partys_record(tried):
    assert tried["ids"]["faults"] == []
    assert {"disputes/new/ statement", "substitutions/new/ mra", "nsos/new/ resource"} <= set(tried["ids"]["fields"])


@pytest.mark.long
def test_no_protected_value_reaches_a_visitor_or_a_rival_and_no_sealed_one_an_admin(tried):
    assert tried["values"]["faults"] == []
    assert all(tried["values"]["secrets"].values())
    assert tried["values"]["seen_by_their_party"]


@pytest.mark.long
def test_the_schema_is_valid_types_every_key_and_describes_what_the_api_answers(tried):
    found = tried["schema"]
    assert (found["complaints"], found["untyped"], found["faults"]) == ([], [], [])
    assert found["checked"] > 200
