"""The API's routes, each with its OpenAPI description."""

import mimetypes
import re
from collections.abc import Callable, Iterator
from typing import Any

from django.urls import URLPattern, path
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from drf_spectacular.views import SpectacularSwaggerSplitView

from core.access import SYSTEM
from core.actions import Action
from core.api import answers, description, endpoints, inputs, shapes
from core.api.serializers import detail_serializer_of, serializer_of, type_name
from core.collections import COLLECTIONS, PAGES, Collection, View
from core.filters import api_filterset_of

Operation = tuple[Callable[..., Any], str, dict[str, Any]]
"""The handler, the end of the operation's id, and the arguments of `extend_schema`."""


def _route(address: str, operations: dict[str, Operation], **members: Any) -> URLPattern:
    tag = description.tag_of(address)
    ids = [OpenApiParameter(name, shapes.ID, "path") for name in re.findall(r"<int:(\w+)>", address)]
    for method, (handler, name, described) in operations.items():

        def call(self: Any, request: Any, _handler: Any = handler, **route: Any) -> Any:
            return _handler(self, request, **route)

        operation_id = re.sub(r"\W+", "_", f"{tag} {name}").strip("_")
        described = described | {"parameters": [*ids, *described.get("parameters", [])]}
        members[method] = extend_schema(operation_id=operation_id, tags=[tag], filters=False, **described)(call)
    view: Any = type("Route", (endpoints.Endpoint,), members | {"__doc__": " "})
    return path(address, view.as_view())


def _reading(handler: Any, name: str, summary: str, responses: dict[Any, Any], *errors: int, **more: Any) -> Operation:
    return handler, name, {"summary": summary, "responses": responses | answers.errors(404, *errors), **more}


def _ok(schema: Any, words: str, media_type: str = "application/json") -> dict[Any, OpenApiResponse]:
    return {(200, media_type): OpenApiResponse(schema, words)}


def _outcomes(collection: Collection, action: Action) -> dict[int, OpenApiResponse]:
    """The service's return annotation says which record it makes, if any."""
    outcomes = {}
    if action.transition:
        outcomes[200] = OpenApiResponse(detail_serializer_of(collection), "The record as it is now.")
    for made in shapes.alternatives(shapes.annotations(action.service).get("return")):
        if made in COLLECTIONS:
            outcomes[201] = OpenApiResponse(detail_serializer_of(COLLECTIONS[made]), "The record that this made.")
    if action.transition and not collection.model.workflow.states.get(action.transition.target):
        return outcomes
    return outcomes | {204: OpenApiResponse(None, "It is done, and the record is not yours to see.")}


def _acting(collection: Collection, action: Action, name: str) -> Operation:
    row = action.transition
    party = (row or action.service).who.label.replace(f" or {SYSTEM.label}", "")
    words = [action.about if isinstance(action.about, str) else "", f"For {party}."]
    if row and row.sources:
        sources = " or ".join(f"`{source}`" for source in row.sources)
        words.append(f"From the status {sources} to `{row.target}`." if row.target else f"In the status {sources}.")
    described = {
        "summary": action.title,
        "description": " ".join(filter(None, words)),
        "request": inputs.request_bodies(action, type_name(f"{collection.singular} {action.name if row else name}")),
        "responses": _outcomes(collection, action) | answers.errors(400, 403, *((404, 409, 412) if row else (409,))),
    }
    return endpoints.act, name, described


def _viewing(view: View, name: str) -> dict[str, Operation]:
    media_type = mimetypes.guess_type(view.path)[0] or "*/*"
    content = shapes.text() if media_type.startswith("text/") else inputs.FILE
    file = _ok({"type": "object"} if media_type == "application/json" else content, "The file.", media_type)
    responses = file if "." in view.path else _ok(answers.PANEL, "What the page shows.")
    more = {
        "parameters": inputs.query_parameters(view.form.base_fields if view.form else {}),
        "description": view.about,
    }
    return {"get": _reading(endpoints.read_view, name, view.title, responses, 400, 403, **more)}


def _routes(collection: Collection) -> Iterator[URLPattern]:
    def route(below: str, operations: dict[str, Operation], **members: Any) -> URLPattern:
        return _route(f"{collection.slug}/{below}", operations, collection=collection, **members)

    def read(below: str, *described: Any, **more: Any) -> URLPattern:
        return route(f"<int:id>/{below}", {"get": _reading(*described, **more)})

    listed, create, edit = serializer_of(collection), collection.create, collection.edit
    filters = inputs.query_parameters(api_filterset_of(collection)().form.fields)
    page = _ok(listed(many=True), "One page of those that you may see.")
    listing = _reading(
        endpoints.list_records, "list", collection.title, page, 400, description=collection.about, parameters=filters
    )
    yield route("", {"get": listing} | ({"post": _acting(collection, create, "create")} if create else {}), step=create)
    yield from (route(view.route, _viewing(view, view.path), view=view) for view in collection.list_views)
    one = _ok(detail_serializer_of(collection), "The record. Its `version` is also the `ETag`.")
    reading = {"get": _reading(endpoints.read_record, "retrieve", collection.singular, one)}
    yield route("<int:id>/", reading | ({"patch": _acting(collection, edit, "update")} if edit else {}), step=edit)
    yield read("history/", endpoints.read_history, "history", "History", _ok(answers.HISTORY, "Newest first."), 403)
    panels = _ok(answers.PANELS, "The panels that you may see.")
    yield read("figures/", endpoints.read_figures, "figures", "The tables and figures of its page", panels)
    documents = _ok(answers.DOCUMENTS, "Its attachments and PDFs.")
    yield read("documents/", endpoints.list_documents, "documents", "Documents", documents)
    file = _ok(inputs.FILE, "The file.", "*/*")
    yield read("documents/<int:document_id>/", endpoints.read_document, "document", "One document", file)
    if collection.papers:
        papers = shapes.choice([(each.name, each.title) for each in collection.papers], "The default is the first.")
        which = [OpenApiParameter("paper", papers, description=papers.pop("description"))]
        failed = OpenApiResponse(answers.errors(409)[409].response, "The PDF could not be rendered.")
        responses = _ok(inputs.FILE, "The PDF.", "application/pdf") | {202: answers.RENDERING, 409: failed}
        yield read("pdf/", endpoints.read_pdf, "pdf", "PDF", responses, parameters=which)
    for action in collection.actions:
        yield route(f"<int:id>/{action.name}/", {"post": _acting(collection, action, action.name)}, step=action)
    yield from (route(f"<int:id>/{view.route}", _viewing(view, view.path), view=view) for view in collection.views)


urlpatterns = [
    path("", description.root),
    path("schema/", description.schema, name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(template_name="api.html")),
    *(route for collection in COLLECTIONS.values() for route in _routes(collection)),
    *(
        _route(view.route, _viewing(view, view.path.removeprefix(description.tag_of(view.path))), view=view)
        for view in PAGES.values()
    ),
]
