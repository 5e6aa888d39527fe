"""What the API's routes do. They use the same collections, actions and views as the pages."""

from collections.abc import Iterable
from typing import Any

from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from core.actions import Action, reading_notes, require_valid
from core.acts import Conflict, Forbidden
from core.api.protocol import read_json
from core.api.serializers import detail_serializer_of, serializer_of, url_of
from core.collections import COLLECTIONS, Collection, Download, View
from core.documents import documents_of, rendering_error
from core.downloads import find_document, find_pdf, respond_with, respond_with_document
from core.filters import api_filterset_of
from core.forms.fields import RowsField
from core.history import history_of
from core.values import as_json
from core.views import answer, query_form
from protocols.refusals import Problem, Refused, refuse_if_any


class Endpoint(generics.GenericAPIView):
    """The routes give each subclass its `collection`, and its `step` or `view`."""

    collection: Collection
    step: Action
    view: View
    http_method_names = ["get", "head", "post", "patch"]

    def record(self) -> Any:
        if "id" not in self.kwargs:
            return None
        return get_object_or_404(self.collection.records(self.request.user), pk=self.kwargs["id"])

    def item(self, record: Any, status: int = 200, **more: Any) -> Response:
        data = detail_serializer_of(COLLECTIONS[type(record)])(record, context={"request": self.request}).data
        headers = {"ETag": f'"{data["version"]}"'} | ({"Location": data["url"]} if status == 201 else {})
        return Response({**data, **more}, status, headers=headers)


def _refuse_unknown(request: Request, known: Iterable[str]) -> None:
    """A misspelt filter must not pass for one that matched everything. Generic clients send `format`."""
    names = [*dict.fromkeys(known)]
    advice = f"The parameters are: {', '.join(names)}." if names else "This takes none."
    unknown = sorted(request.GET.keys() - {*names, "format"})
    refuse_if_any(Problem(f"Unknown parameter. {advice}", field=name) for name in unknown)


def _listed(results: list[Any]) -> Response:
    return Response({"count": len(results), "results": results})


def list_records(self: Endpoint, request: Request) -> Response:
    records = self.collection.records(request.user)
    records = records.order_by(*self.collection.order) if self.collection.order else records
    filters = api_filterset_of(self.collection)(request.GET, records, request=request)
    _refuse_unknown(request, [*filters.filters, "page", "page_size"])
    require_valid(filters.form)
    # Without a last key that is unique, a record could fall between two pages.
    order = [*(filters.qs.query.order_by or records.model._meta.ordering), "-pk"]
    page = self.paginate_queryset(filters.qs.order_by(*order)) or []
    self.collection.complete(page)
    return self.get_paginated_response(
        serializer_of(self.collection)(page, many=True, context={"request": request}).data
    )


def read_record(self: Endpoint, request: Request, id: int) -> Response:
    return self.item(self.record())


def _input(request: Request, blank: Any) -> dict[str, Any]:
    """The body over the form's initial values, so that what is left out keeps its present value or its default."""
    data = {field.name: field.value() for field in blank if field.value() is not None}
    sent: Any = request.data
    for name in sent.keys() - request.FILES.keys():
        data[name], field = sent[name], blank.fields.get(name)
        if hasattr(sent, "getlist") and field and getattr(field.widget, "allow_multiple_selected", False):
            data[name] = sent.getlist(name)
        elif isinstance(field, RowsField) and isinstance(sent[name], str):
            try:
                data[name] = read_json(sent[name] or "[]")
            except ValueError:
                raise Refused(Problem("Give the rows as a JSON list.", field=name)) from None
    return data


def _version(request: Request, data: dict[str, Any]) -> int | None:
    in_body = data.pop("version", None)
    sent = request.headers.get("If-Match", "").removeprefix("W/").strip('"*') or in_body
    if sent is not None and not (str(sent).isdecimal() and len(str(sent)) < 12):
        raise Refused(Problem("Give the record's version, a whole number.", field="version"))
    return None if sent is None else int(sent)


def act(self: Endpoint, request: Request, id: int | None = None) -> Response:
    """Answers with the record, or with 201 and the new one if the service made one."""
    user, record = request.user, self.record()
    self.step.check_party(user, record)
    data = _input(request, self.step.build(user, record))
    version = _version(request, data)
    form = self.step.build(user, record, data, request.FILES)
    result = self.step.perform(form, record, version)
    notes = {"reading_notes": found} if (found := reading_notes(form)) else {}
    if type(result) in COLLECTIONS and result != record and result.readers.allows(user, result):
        return self.item(result, 201, **notes)
    if record is None or not record.readers.allows(user, record):
        return Response(status=204)
    return self.item(record, 200, **notes, **({"message": result} if isinstance(result, str) else {}))


def read_history(self: Endpoint, request: Request, id: int) -> Response:
    record = self.record()
    if not record.inside().allows(request.user, record):
        raise Forbidden(f"The history of {record} is open only to its parties.")
    steps = [as_json(vars(step) | {"changes": list(map(vars, step.changes))}) for step in history_of(record)]
    for step in steps:
        del step["position"]
    return _listed(steps)


def read_figures(self: Endpoint, request: Request, id: int) -> Response:
    record = self.record()
    panels = self.collection.filled_panels(record, request.user, record.inside().allows(request.user, record))
    return _listed([_blocks(panel.title, blocks) for panel, blocks in panels])


def _blocks(title: str, blocks: Any) -> dict[str, Any]:
    return {"title": title, "blocks": [block.json() for block in blocks]}


def read_view(self: Endpoint, request: Request, id: int | None = None) -> HttpResponseBase:
    record = self.record()
    form = query_form(self.view, request.user, record, request.GET)
    _refuse_unknown(request, [*self.view.form.base_fields, *form.fields] if form else [])
    result = answer(self.view, request.user, record, form)
    return respond_with(result) if isinstance(result, Download) else Response(_blocks(self.view.title, result))


def read_pdf(self: Endpoint, request: Request, id: int) -> HttpResponseBase:
    document = find_pdf(self.collection, self.record(), request.user, request.GET.get("paper"))
    if document.file_id:
        return respond_with_document(document)
    if error := rendering_error(document):
        raise Conflict(f"The PDF could not be rendered. {error}")
    return Response({"detail": "The PDF is being rendered. Ask again."}, 202, headers={"Retry-After": "1"})


def list_documents(self: Endpoint, request: Request, id: int) -> Response:
    record = self.record()
    results = [
        {"id": each.pk, "url": url_of(request, record, f"documents/{each.pk}/")}
        | {"title": each.title, "name": each.name, "sha256": each.file_id}
        for each in documents_of(record, request.user)
    ]
    return _listed(results)


def read_document(self: Endpoint, request: Request, id: int, document_id: int) -> HttpResponseBase:
    return respond_with_document(find_document(self.record(), request.user, document_id))
