"""Makes every request that the permission table does not allow."""

import copy
import csv
import io
import re
from itertools import count

from django.conf import settings
from django.test import override_settings

from core.documents import PAPERS
from core.models.files import Document
from tests.security.market import ROLE_OF, THOROUGH, content_of, fitting, is_refused, person, records_of
from tests.security.routes import ALL, NONE, OWN, routes


def _document_on(route, who):
    """(record, document id): a file that is not public, on a record to which this person is no party."""
    model = route.collection.model
    for document in records_of(Document).values():
        paper = PAPERS.get(document.paper)
        record = (
            records_of(model).get(document.subject_id) if document.subject_type == model._meta.label_lower else None
        )
        if record and document.file_id and not (document.public or (paper and paper.who) or who.is_party_to(record)):
            return record, document.pk
    return None


def _closed_requests(route, who):
    reach = who.reach(route.name)
    if not route.on_record:
        return route.requests() if reach == NONE else []
    outsider = who.reach(f"{route.collection.slug}/ID/history/") in (NONE, OWN)
    if route.name.endswith("/documents/ID/") and outsider and (found := _document_on(route, who)):
        return route.requests(found[0].pk, found[1])
    if reach not in (NONE, OWN):
        return []
    own, others = ([each for each in fitting(route) if who.is_party_to(each) == mine] for mine in (True, False))
    records = others if reach == OWN else own + others
    return route.requests(records[0].pk) if records else []


def _in_turn(requests, turn):
    """Each role takes one of a route's ways in, and the roles take turns. A visitor takes them all."""
    return [requests[turn % len(requests)]]


def _list_faults(route, who):
    """A list, and its export, hold only what the table allows."""
    reach, everything = who.reach(route.name), records_of(route.collection.model)
    if who.name == "visitor" or (reach not in (NONE, OWN) and not THOROUGH):
        return
    answer = who.ask("GET", f"/api/v1/{route.name}?page_size={1000 if reach == OWN else 1}").json()
    if reach == ALL and answer["count"] < len(everything):
        yield f"{who.name} misses records in {route.name}"
    if reach in (NONE, OWN):
        for item in answer["results"]:
            if reach == NONE or (item["id"] in everything and not who.is_party_to(everything[item["id"]])):
                yield f"{who.name} finds {item['url']} in the list"
    if reach in (NONE, OWN) and (THOROUGH or who.name == "qse-birch"):
        exported = content_of(who.ask("GET", f"/{route.name}?export=csv")).decode("utf-8-sig")
        if len(list(csv.reader(io.StringIO(exported)))) != 1 + answer["count"]:
            yield f"{who.name} exports other rows than {route.name} lists"


def _without_menus():
    """Drawing the menu would be half the cost of each refusal."""
    engine = copy.deepcopy(settings.TEMPLATES[0])
    engine["OPTIONS"]["context_processors"].remove("core.web.navigation.menu")
    return override_settings(TEMPLATES=[engine])


@_without_menus()
def try_closed_doors():
    faults, made, turns = [], 0, count()
    for route in (each for each in routes().values() if each.declared):
        # One QSE stands for both, unless the answer depends on whose the record is.
        for who in (person(name) for name in ROLE_OF if name != "qse-alder" or person(name).reach(route.name) == OWN):
            if route.is_list:
                faults += _list_faults(route, who)
                if who.name != "visitor":
                    continue
            requests = _closed_requests(route, who)
            if requests and not (THOROUGH or who.name == "visitor"):
                requests = _in_turn(requests, next(turns))
            for method, address in requests:
                answer, made = who.ask(method, address), made + 1
                if not is_refused(answer):
                    faults.append(f"{who.name}: {method} {address} answers {answer.status_code}")
    return {"faults": faults + list(_hand_written()) + list(_other_methods()), "requests": made}


def _hand_written():
    """The steps of signing in that need a secret have their own tests."""
    for route in (each for each in routes().values() if not each.declared):
        address = "/" + re.sub("KEY|ID", "1", re.sub(r"\(.*", "email/", route.name)).lstrip("/")
        for who in map(person, ROLE_OF if THOROUGH or route.name != "/" else ["visitor"]):
            reach = who.reach(route.name)
            if reach == OWN or (reach == "key" and address.startswith("/accounts/")):
                continue
            answer = who.ask("GET", address)
            refused = is_refused(answer) and route.name != "accounts/3rdparty/login/error/"
            if answer.status_code >= 500 or refused == (reach == ALL):
                yield f"{who.name}: GET {address} answers {answer.status_code}, and the table says {reach}"


def _other_methods():
    admin = person("admin")
    for name in ("rfps/", "rfps/new/", "rfps/ID/", "rfps/ID/edit/", "rfps/ID/need.csv", "rfps/ID/documents/ID/"):
        for address in {address for _, address in routes()[name].requests()}:
            for method in ("PUT", "DELETE", "OPTIONS"):
                if (status := admin.ask(method, address).status_code) != 405:
                    yield f"{method} {address} answers {status}"
