"""Reads all that a visitor or a rival can reach, and looks in it for other parties' protected values."""

import html
import io
import zipfile
from itertools import islice
from urllib.parse import urlencode

from django import forms
from django.apps import apps
from django.template.loader import render_to_string

from core.attributes import attributes
from core.forms.fields import RowsField
from core.models.participants import Participant
from core.models.users import User
from mra.models.offers import Offer
from tests.security.market import (
    PARTIES,
    ROLE_OF,
    THOROUGH,
    content_of,
    fitting,
    parties_to,
    person,
    records_of,
    sample_of,
)
from tests.security.routes import NONE, OWN, routes

PROTECTED = {
    "market.Site": ["code"],
    "mra.Offer": ["description"],
    "mra.SiteReview": ["name"],
    "rmr.BudgetItem": ["item"],
    "rmr.BudgetMessage": ["text"],
    "rmr.CostLine": ["item", "amount"],
    "rmr.ReviewExpense": ["firm"],
    "settlement.Statement": ["net"],
    "settlement.Invoice": ["number", "amount"],
    "settlement.Dispute": ["description"],
    "core.User": ["email"],
}
SHORTEST = 8
NAMES_ANOTHER_PARTY = {"rfp", "assignee", "noie"}
"""The fields in which a participant is meant to choose a record that is not its own."""


def _spellings(value):
    """Round amounts are left out, since they turn up by chance."""
    if isinstance(value, str):
        return {value[:60]} if len(value) >= SHORTEST else set()
    return {f"{abs(value):.2f}", f"{abs(value):,.2f}"} if value and value % 1 and abs(value) > 10_000 else set()


def _sealed_offers():
    return [each for each in records_of(Offer).values() if each.rfp.status == "open"]


def secrets_from(who):
    """{text: where it is from}"""
    others, own = {}, set()
    for label, names in PROTECTED.items() if who.name in ("visitor", *PARTIES) else ():
        for record in records_of(apps.get_model(label)).values():
            texts = {text for name in names for text in _spellings(getattr(record, name))}
            own |= texts if who.is_party_to(record) else set()
            others |= dict.fromkeys(texts, f"{label} {record.pk}")
    others = {text: source for text, source in others.items() if text not in own}
    for offer in _sealed_offers():
        if not who.is_party_to(offer):
            texts = [offer.code, str(offer.pk), offer.description[:60], *offer.sites()["site"].head(3)]
            others |= dict.fromkeys(filter(None, texts), "a sealed offer")
    return others


def _text_of(response):
    content = content_of(response)
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = b" ".join(archive.read(name) for name in archive.namelist())
    return html.unescape(content.decode(errors="replace"))


def _tells_more(route, address, who):
    """Leaves out what repeats another answer: a view's twin, and the page of a list that has no choice of records."""
    if address.startswith("/api/"):
        return who.name != "visitor" and not route.view and not route.name.endswith("/figures/")
    chooses = route.is_list and any(
        each.field(route.collection.model).is_relation for each in attributes(route.collection.filters)
    )
    return who.name == "visitor" or chooses or not route.is_list


def _readings(who, wanted):
    """(address, text) of each list, form, standalone page, and page of another party's record."""
    for route in (each for each in routes().values() if each.declared and wanted(each)):
        if who.reach(route.name) == NONE or route.name.endswith("/documents/ID/"):
            continue
        records = [None]
        if route.on_record:
            if who.reach(route.name) == OWN or route.action:
                continue
            others = (each for each in fitting(route) if not who.is_party_to(each))
            records = islice((each for each in others if each.readers.allows(who.user, each)), 9 if THOROUGH else 1)
        for record in records:
            if route.paper:
                if route.paper.open_to(who.user, record):
                    blocks = list(route.paper.build(record))
                    yield route.name, render_to_string("paper.html", {"blocks": blocks, "on_paper": True})
                continue
            for method, address in route.requests(record and record.pk):
                if method == "GET" and (THOROUGH or _tells_more(route, address, who)):
                    answer = who.ask(method, address)
                    assert answer.status_code < 500, (who.name, address, answer.exc_info)
                    yield address, _text_of(answer)
    yield "/", _text_of(who.ask("GET", "/"))
    yield "/notices/feed.atom", _text_of(who.ask("GET", "/notices/feed.atom"))


def _searches(who, secrets):
    """A search finds nothing, for one value of each kind. The page repeats the words, so this asks the API."""
    texts = list({source.rstrip("0123456789"): text for text, source in secrets.items()}.values())
    for text in texts if THOROUGH else texts[-3:]:
        if who.name != "visitor":
            found = who.ask("GET", f"/api/v1/search/?{urlencode({'q': text})}").json()["blocks"]
            yield f"the search for {text}", str([block for block in found if block["kind"] == "table"])


def _near_offers(route):
    return route.collection and route.collection.slug in ("offers", "rfps", "audit", "jobs", "deadlines", "resources")


def look_for_secrets():
    faults, counts = [], {}
    for name in ROLE_OF if THOROUGH else ("visitor", "qse-birch", "admin"):
        who = person(name)
        secrets = secrets_from(who)
        counts[name] = len(secrets)
        wanted = (
            _near_offers
            if name not in ("visitor", *PARTIES)
            else lambda route: not route.name.endswith("template.xlsx")
        )
        for address, text in (*_readings(who, wanted), *_searches(who, secrets)):
            faults += [f"{name} reads “{each}” ({secrets[each]}) in {address}" for each in secrets if each in text]
    # The search can succeed: a party reads its own values, which are secrets to a visitor.
    own = _text_of(person("qse-alder").ask("GET", "/invoices/"))
    seen = sum(each in own for each in secrets_from(person("visitor")))
    return {"faults": sorted(set(faults)), "secrets": counts, "seen_by_their_party": seen}


def _record_fields(form):
    """(name, field, the rows field that holds it)"""
    for name, field in form.fields.items():
        if isinstance(field, forms.ModelChoiceField):
            yield name, field, None
        elif isinstance(field, RowsField):
            yield from ((inner, each, name) for inner, each, _ in _record_fields(field.row()))


def _foreign(who, model):
    return [
        each
        for each in (records_of(model).values() if model in (Participant, User) else sample_of(model))
        if parties_to(each) and not who.is_party_to(each)
    ]


def send_foreign_ids():
    """As each party, on each form: no choice is another party's record, and such an id is refused at its field."""
    faults, tried = [], set()
    for route in (each for each in routes().values() if each.action):
        for who in (person(name) for name in PARTIES if person(name).reach(route.name) != NONE):
            own = filter(who.is_party_to, fitting(route) if route.on_record else [])
            record = next((each for each in own if route.action.transition.who.allows(who.user, each)), None)
            if route.on_record and not record:
                continue
            for name, field, rows in _record_fields(route.action.build(who.user, record)):
                if name in NAMES_ANOTHER_PARTY:
                    continue
                offered = [each for each in field.queryset if parties_to(each) and not who.is_party_to(each)]
                faults += [f"{who.name} is offered {each} in {name} of {route.name}" for each in offered[:1]]
                for other in _foreign(who, field.queryset.model)[:3]:
                    tried.add(f"{route.name} {name}")
                    body = {rows: [{name: other.pk}]} if rows else {name: other.pk}
                    if not _refused_at(who, route, record, body, rows or name, field.error_messages["invalid_choice"]):
                        faults.append(f"{who.name} may send {other} as {name} to {route.name}")
    return {"faults": faults, "fields": sorted(tried)}


def _refused_at(who, route, record, body, name, words):
    """Where the demo has no record at the right stage, the form is asked directly."""
    answer = who.ask("POST", dict(route.requests(record and record.pk))["POST"], body)
    if answer.status_code == 409:
        messages = route.action.build(who.user, record, body).errors.get(name, [])
    else:
        messages = [each["message"] for each in answer.json().get("problems", []) if each["field"] == name]
    return any(str(words) in each for each in messages)
