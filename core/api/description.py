"""The OpenAPI document as a whole, and the routes that describe the API."""

import json
import re
from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator

from core.api.shapes import Schema, described
from core.collections import COLLECTIONS, PAGES

INTRODUCTION = """\
Everything that Mustrun's pages do, through the same forms and services.

- **Token.** Make one on your own user page, and send `Authorization: Bearer TOKEN`. Here, press Authorize.
- **Steps.** A record's `actions` are the steps open to you now. POST to one. Omitted fields keep their value.
- **Numbers** are exact, and come as strings. A negative amount is paid by ERCOT. A time without an offset is CPT.
- **Refusals** name every cause in `problems`. Nothing is saved.
- **Later releases** only add: routes, keys and values of enums. Ignore those that you do not know.

| To | Call |
|---|---|
| Submit an offer | `GET rfps/?status=open`, `POST offers/` for a draft, then `POST offers/{id}/submit/` |
| Upload meter data | `GET uploads/columns/?table=meter` for the columns, `POST uploads/` \
with `table` and `file`, then `GET uploads/{id}/` until `status` is not `reading` |
| Fetch a statement | `GET statements/`, then `amounts.csv`, `case.zip` and `pdf/` below its `url`. \
`pdf/` answers 202 until it is rendered. |
"""
_BESIDE_A_REFERENCE = ("description", "nullable", "readOnly")


def tag_of(address: str) -> str:
    return re.split(r"[/.]", address)[0]


def _with_references(node: Any, named: dict[str, Schema]) -> Any:
    """Move each schema that has a title into `named`, so that a generated client has one type for it."""
    if isinstance(node, list):
        return [_with_references(each, named) for each in node]
    if not isinstance(node, dict):
        return node
    node = {key: _with_references(each, named) for key, each in node.items()}
    if node.get("type") != "object" or not (name := node.pop("title", "")):
        return node
    beside = {key: node.pop(key) for key in _BESIDE_A_REFERENCE if key in node}
    if named.setdefault(name, node) != node:
        raise ValueError(f"Two different schemas are called {name}.")
    reference = {"$ref": f"#/components/schemas/{name}"}
    return {"allOf": [reference], **beside} if beside else reference


def complete(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """drf-spectacular's post-processing hook."""
    for operation in (each for methods in result["paths"].values() for each in methods.values()):
        del operation["security"]
        if body := operation.get("requestBody"):
            body["required"] = all("required" in each["schema"] for each in body["content"].values())
    named = dict(result["components"]["schemas"])
    added: dict[str, Schema] = {}
    result = _with_references(result, added)
    if clash := named.keys() & added.keys():
        raise ValueError(f"Two different schemas are called {clash.pop()}.")
    about = {each.slug: described(each.slug, each.title, each.about) for each in COLLECTIONS.values()}
    about = {tag_of(path): described(path, view.title, view.about) for path, view in reversed(PAGES.items())} | about
    return result | {
        "info": result["info"] | {"description": INTRODUCTION},
        "tags": [{"name": name, "description": words} for name, words in sorted(about.items())],
        "security": [{"token": []}],
        "components": {
            "schemas": dict(sorted((result["components"]["schemas"] | added).items())),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


@cache
def openapi() -> str:
    """It takes seconds to make, and changes only with the code."""
    return json.dumps(SchemaGenerator().get_schema(public=True), default=str, separators=(",", ":"))


@require_safe
@gzip_page
def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(openapi(), content_type="application/json")


@require_safe
def root(request: HttpRequest) -> JsonResponse:
    names = ["schema", "docs", *sorted(collection.slug for collection in COLLECTIONS.values())]
    return JsonResponse({name: request.build_absolute_uri(f"{name}/") for name in names})
