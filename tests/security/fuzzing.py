"""Sends the API what Schemathesis makes of its OpenAPI schema, on the demo's records and through WSGI."""

import copy
import json
import re
import sys
import traceback
import warnings

import schemathesis
from django import forms
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis import GenerationMode

from core.api.description import openapi
from tests.security.market import HOST, actor_for, undone
from tests.security.routes import API, routes


def _with_real_choices(schema, operation, form):
    """Random ids and versions would be refused before any service ran."""
    operation = copy.deepcopy(operation)
    for content in operation.get("requestBody", {}).get("content", {}).values():
        content["schema"] = copy.deepcopy(schema["components"]["schemas"][content["schema"]["$ref"].split("/")[-1]])
        properties = content["schema"].get("properties", {})
        properties.pop("version", None)
        for name, field in form.fields.items():
            if type(field) is not forms.ModelMultipleChoiceField and hasattr(field, "queryset") and name in properties:
                properties[name] = {"type": "integer", "enum": [each.pk for each in field.queryset[:5]] or [1]}
    return operation


def _operations(schema):
    """(path, method, description, person, record id) for each operation that takes a body or a query."""
    for route in (each for each in routes().values() if each.declared and each.api):
        if not (route.action or route.is_list or route.paper or (route.view and route.view.form)):
            continue
        who, record = actor_for(route)
        for method, address in (each for each in route.requests("{id}", "{document_id}") if f"/{API}" in each[1]):
            path = address.partition("?")[0]
            operation = schema["paths"][path][method.lower()]
            if method == "GET" and not any(each["in"] == "query" for each in operation.get("parameters", [])):
                continue
            if route.action and (record or not route.on_record):
                operation = _with_real_choices(schema, operation, route.action.build(who.user, record))
            yield path, method, operation | {"responses": {"200": {"description": ""}}, "security": []}, who, record


def cause_of(error):
    frames = [each for each in traceback.extract_tb(error.__traceback__) if "site-packages" not in each.filename]
    return f"{error!r:.150} at {frames[-1].filename}:{frames[-1].lineno}" if frames else repr(error)


def fuzz(examples, random_seed, only=""):
    """`examples` valid requests for each operation, and as many invalid ones if there are more than a few."""
    warnings.simplefilter("ignore")
    application, faults, statuses, raised = get_wsgi_application(), {}, {}, []
    # A request must leave the connection open, for its transaction to be undone.
    signals.request_started.disconnect(close_old_connections)
    signals.request_finished.disconnect(close_old_connections)
    signals.got_request_exception.connect(lambda **_: raised.append(sys.exception()), weak=False)
    schema = json.loads(openapi())
    wanted = [each for each in _operations(schema) if re.search(only, each[0])]
    paths = {}
    for path, method, operation, *_ in wanted:
        paths.setdefault(path, {})[method.lower()] = operation
    loaded = schemathesis.openapi.from_dict(schema | {"paths": paths, "security": []})
    loaded.app = application
    limits = settings(
        max_examples=examples,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )

    def send(case, who):
        with undone():
            answer = case.call(base_url=f"http://{HOST}", headers={"Authorization": who.bearer})
        statuses[answer.status_code] = statuses.get(answer.status_code, 0) + 1
        if answer.status_code >= 500:
            cause = cause_of(raised[-1]) if raised else ""
            faults.setdefault(f"{case.method} {case.path}: {cause}", f"{case.query} {case.body!r:.500}")

    for path, method, _, who, record in wanted:
        ids = {"id": record.pk if record else 1} if "{id}" in path else None
        for mode in list(GenerationMode) if examples > 5 else [GenerationMode.POSITIVE]:
            cases = loaded[path][method].as_strategy(generation_mode=mode, path_parameters=ids)
            seed(random_seed)(limits(given(case=cases)(_sending(send, who))))()
    return {"faults": faults, "statuses": statuses, "operations": len(wanted)}


def _sending(send, who):
    def each_example(case):
        send(case, who)

    return each_example
