"""Every route of the site, and how far the code's own declarations open it to each role."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.db.models.sql import Query
from django.db.models.sql.where import WhereNode
from django.urls import URLResolver, get_resolver

from core.access import SIGNED_IN
from core.models.participants import Participant
from core.models.users import User

ROLES = ("visitor", "qse", "owner", "tdsp", "auditor", "staff", "admin")
KINDS = {"qse": "qse", "owner": "resource_entity", "tdsp": "tdsp"}
REACH = NONE, OWN, SOME, ALL = "-", "own", "some", "all"
API = "api/v1/"

_PROBE_ID = 987_654_321


@dataclass
class Route:
    """A page and its twin in the API. One without a `collection` or a `view` is a view written by hand."""

    name: str
    page: list[str] = field(default_factory=list)
    api: list[str] = field(default_factory=list)
    collection: Any = None
    action: Any = None
    view: Any = None
    paper: Any = None

    @property
    def declared(self):
        return bool(self.collection or self.view)

    @property
    def on_record(self):
        return bool(self.collection) and "/ID/" in self.name

    @property
    def is_list(self):
        return bool(self.collection) and self.name == f"{self.collection.slug}/"

    def requests(self, record_id=1, document_id=1):
        """(method, address) for each way in."""
        path = self.name.replace("/ID/", f"/{record_id}/", 1).replace("/ID/", f"/{document_id}/")
        twin = path.removesuffix("new/") if self.action and not self.on_record else path
        return [
            *((method, f"/{path}") for method in self.page),
            *((method, f"/{API}{twin.removesuffix('edit/') if method == 'PATCH' else twin}") for method in self.api),
        ]


def _patterns(resolver, prefix=""):
    for each in resolver.url_patterns:
        address = prefix + str(each.pattern).removeprefix("^")
        if isinstance(each, URLResolver):
            yield from _patterns(each, address)
        else:
            yield address, each


def _ways_in(address, pattern):
    """(name, door, method, what it serves) for one URL pattern."""
    view = getattr(pattern.callback, "cls", None)
    name = re.sub(r"<int:\w+>", "ID", address)
    if view and view.__name__ == "Route":
        served = {"collection": getattr(view, "collection", None), "view": getattr(view, "view", None)}
        for method in (each for each in view.http_method_names if each != "options" and hasattr(view, each)):
            step = view.step if method != "get" else None
            below = "edit/" if method == "patch" else "new/" if step and not step.transition else ""
            yield name.removeprefix(API) + below, "api", method.upper(), served | {"action": step}
    else:
        served = {key: pattern.default_args.get(key) for key in ("collection", "view", "action")}
        name = re.sub(r"\(\?P<\w+>[^)]*\)|<[\w:]+>", "KEY", name).removesuffix("$")
        for method in ["GET", "POST"] if served["action"] or not any(served.values()) else ["GET"]:
            yield name or "/", "page", method, served


@cache
def routes():
    """By name. A PDF route counts once for each of its papers."""
    found = {}
    for address, pattern in _patterns(get_resolver()):
        for name, door, method, served in _ways_in(address, pattern):
            for paper in served["collection"].papers if name.endswith("/ID/pdf/") else [None]:
                full = f"{name}?paper={paper.name}" if paper else name
                methods = getattr(found.setdefault(full, Route(full, paper=paper, **served)), door)
                methods += [method] * (method not in methods)
    return found


def _probe(role):
    if role == "visitor":
        return AnonymousUser()
    if role in KINDS:
        return User(pk=_PROBE_ID, role="participant", participant=Participant(pk=_PROBE_ID, kind=KINDS[role]))
    return User(pk=_PROBE_ID, role=role)


def _least(*reaches):
    return min(reaches, key=REACH.index, default=ALL)


def _reach_of_condition(node, role):
    if isinstance(node, WhereNode):
        parts = [_reach_of_condition(child, role) for child in node.children]
        return SOME if node.negated else max(parts, key=REACH.index) if node.connector == "OR" else _least(*parts)
    if isinstance(value := getattr(node, "rhs", None), Query):
        return _reach_of_condition(value.where, role)
    if value != _PROBE_ID:
        return SOME
    return OWN if KINDS.get(node.lhs.target.name, KINDS.get(role)) == KINDS.get(role) else NONE


@cache
def _reach(who, model, role):
    verdict = who.verdict(_probe(role))
    if isinstance(verdict, bool):
        return ALL if verdict else NONE
    return _reach_of_condition(model._base_manager.filter(verdict).query.where, role)


def declared_reach(route, role):
    collection, view = route.collection, route.view
    if role == "visitor" and not (route.page and (not collection or collection.public)):
        return NONE
    if not route.on_record and not route.is_list:
        who = route.action.service.who if route.action else view.who or SIGNED_IN
        return ALL if who.could(_probe(role)) else NONE
    model = collection.model
    if route.action:
        further = route.action.transition.who
    elif view or route.paper:
        further = (view or route.paper).who or model.insiders
    else:
        further = model.insiders if route.name.endswith("/history/") else None
    return _least(*(_reach(who, model, role) for who in (model.readers, further) if who))
