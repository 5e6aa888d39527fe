"""Programs written against a release keep working, and what a release stored keeps opening."""

import gzip
import json
import sqlite3
import subprocess
import sys

import pytest

from tests.compatibility.names import names, signatures
from tests.compatibility.record import DAY, HERE, count_rows, schema
from tests.shared import ROOT
from tests.site import Site, load_cast

RELEASES = sorted(HERE.glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def facts(document):
    """What a client may rely on, and what a request must hold, as two sets."""
    offered, demanded = set(), set()

    def walk(node, place, request):
        if not request and not node.get("nullable"):
            offered.add((*place, "never null"))
        while "$ref" in node or "allOf" in node:
            node = (
                node["allOf"][0]
                if "allOf" in node
                else document["components"]["schemas"][node["$ref"].rpartition("/")[2]]
            )
        offered.update((*place, name, "always given") for name in node.get("required", []) if not request)
        offered.update({(*place, node.get("type")), *((*place, value) for value in node.get("enum", []))})
        demanded.update((*place, name) for name in node.get("required", []) if request)
        for name, inner in [*node.get("properties", {}).items(), *([("[]", node["items"])] if "items" in node else [])]:
            walk(inner, (*place, name), request)

    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            offered.update({(path, method), (path, method, operation["operationId"])})
            for parameter in operation.get("parameters", []):
                offered.add((path, method, "?", parameter["name"]))
                demanded.update([(path, method, "?", parameter["name"])] if parameter.get("required") else [])
            for part, body in {"request": operation.get("requestBody", {}), **operation["responses"]}.items():
                for media, content in body.get("content", {}).items():
                    walk(content["schema"], (path, method, part, media), part == "request")
    return offered, demanded


def stored(release, name):
    return json.loads(gzip.decompress((release / f"{name}.json.gz").read_bytes()))


@each_release
def test_commands_formulas_tables_pages_and_stored_codes_only_grow(release):
    assert set((release / "names.txt").read_text().splitlines()) - set(names()) == set()


def broken_calls(then, now):
    """Where a call that was valid no longer is."""
    for name, arguments in then.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        present = {argument: (place, needed) for argument, place, needed in now[name]}
        was_needed = {argument for argument, _, needed in arguments if needed}
        for argument, place, _ in arguments:
            if argument not in present or place not in (None, present[argument][0]):
                yield f"{name} lost or moved {argument}"
        yield from (
            f"{name} now needs {each}" for each, (_, needed) in present.items() if needed and each not in was_needed
        )


def test_a_signature_may_gain_only_optional_arguments_at_its_end():
    a, b = ["a", 0, True], ["b", 1, False]
    assert list(broken_calls({"f": [a]}, {"f": [a, b], "g": []})) == []
    assert list(broken_calls({"f": [a, b], "g": []}, {"f": [["b", 0, True]]})) == [
        "f lost or moved a",
        "f lost or moved b",
        "f now needs b",
        "g is gone",
    ]


@each_release
def test_python_calls_keep_working(release):
    assert list(broken_calls(stored(release, "python"), signatures())) == []


@each_release
def test_the_api_only_grows(release, db):
    offered_then, demanded_then = facts(stored(release, "openapi"))
    offered, demanded = facts(schema())
    assert offered_then - offered == set()
    # A new requirement is a break only on a route or in a body that existed then.
    existed = {fact[:-1] for fact in offered_then}
    assert {
        fact
        for fact in demanded - demanded_then
        if fact[:2] in offered_then and (fact[2] == "?" or fact[:-1] in existed)
    } == set()


def resettle():
    from protocols.engine import settle
    from settlement.cases import amounts_of, thaw
    from settlement.models.runs import Run
    from tests import contracts

    saved = Run.objects.get()
    stored = amounts_of(saved)
    assert settle(thaw(saved)).amounts.equals(stored)
    assert amounts_of(contracts.settled(load_cast(), "final", DAY, DAY)).equals(stored)
    print(*sorted(set(stored.filter(stored["charge"] == "RMRSBAMT")["amount"])))


@each_release
def test_a_saved_installation_opens_whole_and_resettles_to_the_same_amounts(release, tmp_path):
    site = Site(tmp_path)
    site.command("restore", release / "installation.zip")
    site.command("verify")
    # The worked day: (48,000 x 1.1 + 2,400) / 24, and less once the unit tests at 380 of 400 MW.
    assert site.call(resettle) == "-2300.00 -2280.00"


def open_everything():
    from django.test import Client

    from core.collections import COLLECTIONS, href
    from core.models.users import User
    from protocols.engine import settle
    from settlement.cases import amounts_of, thaw
    from settlement.models.runs import Run

    print(json.dumps(count_rows()))
    runs = Run.objects.filter(status="published")
    assert runs
    for run in runs:
        assert settle(thaw(run)).amounts.equals(amounts_of(run)), run
    client, admin = Client(headers={"Host": "127.0.0.1"}), User.objects.get(username="admin")
    client.force_login(admin)
    for collection in COLLECTIONS.values():
        if record := collection.records(admin).last():
            for url in (href(record), f"/api/v1{href(record)}"):
                assert client.get(url).status_code == 200, url


@pytest.mark.long
@each_release
def test_a_saved_demo_keeps_every_kind_of_record_and_each_of_its_runs_resettles(release, tmp_path):
    site = Site(tmp_path)
    site.command("restore", release / "demo.zip")
    site.command("verify")
    now, then = json.loads(site.call(open_everything)), json.loads((release / "demo-rows.json").read_text())
    assert {table: rows for table, rows in then.items() if now.get(table, 0) < rows} == {}


def test_there_is_a_release_to_compare_with():
    assert RELEASES


def tables(home):
    with sqlite3.connect(home / "mustrun.sqlite3") as database:
        found = [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        columns = {name: {row[1:4] for row in database.execute(f'PRAGMA table_info("{name}")')} for name in found}
        return columns, set(database.execute("SELECT app, name FROM django_migrations"))


@pytest.mark.long
def test_the_migrations_build_the_same_tables_as_a_new_installation_gets(tmp_path, prepared_home):
    command = [sys.executable, "manage.py", "migrate", "--verbosity=0", "--skip-checks"]
    subprocess.run(command, cwd=ROOT, env=Site(tmp_path).env, check=True)
    assert tables(tmp_path) == tables(prepared_home)
