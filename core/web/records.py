"""A record's page: its stage, next actions, figures, documents, deadlines and history."""

from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from core.blocks import Facts
from core.collections import Collection, href
from core.documents import documents_of, rendering_error
from core.downloads import find_document, find_pdf, respond_with_document
from core.history import history_of
from core.jobs import UNFINISHED
from core.models.base import about
from core.models.deadlines import Deadline
from core.models.jobs import Job
from core.web.access import crumbs, guarded
from protocols.refusals import Refused

RECENT_STEPS = 12
MOST_DEADLINES = 15
PANELS_OF_A_LONG_PAGE = 6


def _stages(record: Any) -> list[dict[str, Any]]:
    """The usual path, with the record's place on it. A record that has left the path shows none."""
    path = [name for name, state in record.workflow.states.items() if not state.aside]
    if len(path) < 3 or record.status not in path:
        return []
    here = path.index(record.status)
    return [
        {"label": record.workflow.states[name].label, "done": n < here, "current": n == here}
        for n, name in enumerate(path)
    ]


def _deadlines(record: Any) -> dict[str, Any]:
    """The next open ones, and the latest of the rest."""
    raised = Deadline.objects.filter(**about(record)).select_related("party")
    return {
        "open": list(raised.filter(status="open")[:MOST_DEADLINES]),
        "closed": list(raised.exclude(status="open").order_by("-due_at")[:MOST_DEADLINES]),
    }


@require_safe
@guarded
def record_page(request: HttpRequest, collection: Collection, record: Any) -> HttpResponseBase:
    user = request.user
    insider = record.inside().allows(user, record)
    jobs = list(Job.objects.filter(**about(record)).exclude(status="done")[:10]) if insider else []
    # Read again after its jobs: one that ended in between would leave a stale page that no longer polls.
    record = get_object_or_404(collection.records(user).filter(pk=record.pk)) if insider else record
    shown = collection.all_attributes if insider else collection.open_attributes
    panels = collection.filled_panels(record, user, insider)
    actions = [action for action in collection.actions if action.open_to(user, record)]
    most = None if "history" in request.GET else RECENT_STEPS
    history = history_of(record, most) if insider and user.is_authenticated else []
    context = {
        "collection": collection,
        "record": record,
        "href": href(record),
        "crumbs": crumbs(collection, record),
        "state": record.workflow.states.get(getattr(record, "status", "")),
        "stages": _stages(record),
        "next_actions": [action for action in actions if action.transition.waits],
        "other_actions": [action for action in actions if not action.transition.waits],
        "facts": Facts.of(record, *(each for each in shown if each.name != "status")),
        "top_panels": [(panel, blocks) for panel, blocks in panels if panel.order < 0],
        "panels": [(panel, blocks) for panel, blocks in panels if panel.order >= 0],
        "contents": [panel.title for panel, _ in panels] if len(panels) >= PANELS_OF_A_LONG_PAGE else [],
        "views": [view for view in collection.views if view.listed and view.open_to(user, record)],
        "papers": [paper for paper in collection.papers if paper.open_to(user, record)],
        "documents": documents_of(record, user),
        "deadlines": _deadlines(record) if insider and user.is_authenticated else {},
        "jobs": jobs,
        "working": any(job.status in UNFINISHED for job in [*jobs, record] if isinstance(job, Job)),
        "history": history,
        "more_history": len(history) == most,
    }
    return render(request, "record.html", context)


@require_safe
@guarded
def pdf_page(request: HttpRequest, collection: Collection, record: Any) -> HttpResponseBase:
    """The PDF, or a page that waits for it and then downloads it."""
    document = find_pdf(collection, record, request.user, request.GET.get("paper"))
    if error := not document.file_id and rendering_error(document):
        raise Refused(f"The PDF could not be rendered. {error}")
    if document.file_id and "HX-Request" not in request.headers:
        return respond_with_document(document)
    context = {"document": document, "record": record, "crumbs": [*crumbs(collection), record]}
    return render(request, "rendering.html", context, status=200 if document.file_id else 202)


@require_safe
@guarded
def document_page(request: HttpRequest, collection: Collection, record: Any, document_id: int) -> HttpResponseBase:
    return respond_with_document(find_document(record, request.user, document_id))
