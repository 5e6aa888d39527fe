"""A collection's list: searched, filtered, sorted, paged and exported."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import django_tables2 as tables
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from core.blocks import Table
from core.collections import Collection, Download, href
from core.downloads import respond_with
from core.filters import filterset_of, sortable
from core.values import Link, as_cell
from core.web.access import guarded
from formats.exports import to_csv, to_xlsx

PAGE_SIZE = 50


@dataclass(frozen=True)
class _Sorter:
    """A column's title, as a link that sorts by it."""

    text: str
    href: str
    order: str


def _sorted(request: HttpRequest, collection: Collection, records: Any) -> Any:
    """The list's columns, and its records in the order that the request asks for."""
    ordered = sortable(collection)
    keys = [each.name for each in collection.open_attributes[: len(collection.key)] if each.name in ordered]
    columns = [("record", tables.Column(collection.singular, order_by=keys or ["pk"]))] + [
        (each.key, tables.Column(each.title(collection.model), order_by=each.name, orderable=each.name in ordered))
        for each in collection.shown_columns
    ]
    table = tables.Table(records.order_by(*collection.order) if collection.order else records, extra_columns=columns)
    tables.RequestConfig(request, paginate=False).configure(table)
    return table


def _title(request: HttpRequest, column: Any) -> Any:
    if not column.orderable:
        return column.header
    query = {**request.GET.dict(), "sort": column.order_by_alias.next}
    query.pop("page", None)
    order = ("descending" if column.order_by_alias.is_descending else "ascending") if column.is_ordered else ""
    return _Sorter(column.header, f"?{urlencode(query)}", order)


def _export(collection: Collection, records: Any, kind: str) -> Download:
    shown = collection.shown_columns
    collection.complete(records)
    header = [collection.singular, *(each.title(collection.model) for each in shown)]
    rows = [[str(record), *(as_cell(each.value(record)) for each in shown)] for record in records]
    if kind not in ("csv", "xlsx"):
        raise Http404
    content = to_csv(header, rows) if kind == "csv" else to_xlsx({collection.title[:31]: (header, rows)})
    return Download(f"{collection.slug}.{kind}", content)


@require_safe
@guarded
def list_page(request: HttpRequest, collection: Collection) -> HttpResponseBase:
    user = request.user
    filters = filterset_of(collection)(request.GET, collection.records(user), request=request)
    table = _sorted(request, collection, filters.qs if filters.is_valid() else filters.queryset.none())
    if kind := request.GET.get("export"):
        return respond_with(_export(collection, table.data.data, kind))
    page = Paginator(table.data.data, PAGE_SIZE).get_page(request.GET.get("page"))
    collection.complete(page)
    rows = [
        [Link(str(each), href(each)), *(column.value(each) for column in collection.shown_columns)] for each in page
    ]
    context = {
        "collection": collection,
        "filters": filters.form,
        "filtered": filters.form.has_changed(),
        "page": page,
        "table": Table([_title(request, column) for column in table.columns], rows),
        "create": collection.create if collection.create and collection.create.open_to(user) else None,
        "views": [view for view in collection.list_views if view.listed and view.open_to(user)],
    }
    return render(request, "list.html", context)
