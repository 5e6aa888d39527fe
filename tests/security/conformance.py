"""Checks what the API answers about the demo's records against its own schema."""

import json

from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from jsonschema import Draft7Validator, FormatChecker

from core.api.description import openapi
from core.collections import COLLECTIONS
from tests.security.market import person, sample_of
from tests.security.untyped import untyped

FORMATS = FormatChecker(["date"])
FORMATS.checks("decimal")(lambda value: not isinstance(value, str) or value.lstrip("-").replace(".", "", 1).isdecimal())
FORMATS.checks("date-time")(lambda value: not isinstance(value, str) or value[10:11] + value[-3:-2] == "T:")


def _strict(node):
    """As JSON Schema, in which a key that is not described is a fault."""
    if isinstance(node, list):
        return [_strict(each) for each in node]
    if not isinstance(node, dict):
        return node
    node = {key: _strict(each) for key, each in node.items()}
    if node.get("type") == "object" and "properties" in node:
        node.setdefault("additionalProperties", False)
    return {"if": {"type": "null"}, "else": node} if node.get("nullable") is True else node


def _addresses(collection):
    yield "", ""
    records = sample_of(collection.model)
    yield from (("{id}/", f"{each.pk}/") for each in records[:2])
    for below in ("history/", "documents/", "figures/") if collection.papers and records else ():
        yield f"{{id}}/{below}", f"{records[0].pk}/{below}"


def check_answers():
    schema = json.loads(openapi())
    validate_schema(schema)
    components, faults, checked = _strict(schema["components"]), set(), 0
    for collection in COLLECTIONS.values():
        for name in ("staff", "qse-birch"):
            for path, address in _addresses(collection) if name == "staff" else [("", "")]:
                answer = person(name).ask("GET", f"/api/v1/{collection.slug}/{address}")
                described = schema["paths"][f"/api/v1/{collection.slug}/{path}"]["get"]["responses"]
                if not (body := described.get(str(answer.status_code))):
                    faults.add(f"{collection.slug}/{address} answers {answer.status_code}")
                    continue
                whole = {"allOf": [body["content"]["application/json"]["schema"]], "components": components}
                checked += answer.status_code == 200
                for error in Draft7Validator(whole, format_checker=FORMATS).iter_errors(answer.json()):
                    keys = ".".join(each for each in error.absolute_path if each != "results" and isinstance(each, str))
                    faults.add(f"{collection.slug} {keys}: {error.message[:100]}")
    complaints = [*GENERATOR_STATS._warn_cache, *GENERATOR_STATS._error_cache]
    return {"faults": sorted(faults), "checked": checked, "complaints": complaints, "untyped": untyped()}
