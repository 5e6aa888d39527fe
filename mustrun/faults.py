"""What a request is told when it cannot be read, or the server cannot do it."""

import sys

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from core.api.protocol import error_body
from core.faults import is_full_disk, is_outage
from core.logs import REQUEST_ID
from protocols.refusals import Problem


def fault(request: HttpRequest, status: int, detail: str) -> HttpResponse:
    """Reads no session and no record, since the database may be the cause."""
    facts = error_body(Problem(detail)) | {"request_id": REQUEST_ID.get()}
    if request.path.startswith("/api/"):
        return JsonResponse(facts, status=status)
    return HttpResponse(render_to_string("fault.html", facts), status=status)


def server_error(request: HttpRequest) -> HttpResponse:
    error = sys.exception()
    if is_full_disk(error):
        return fault(request, 507, "The server has no room to store this, so it was not accepted. Tell an admin.")
    if is_outage(error):
        return fault(request, 503, "The database or the file storage does not answer. Try again in a moment.")
    return fault(request, 500, "Something went wrong on our side.")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django's own answer names no cause."""
    if isinstance(exception, DisallowedHost):
        return fault(request, 400, "The site does not answer to this host name. Set MUSTRUN_URL or MUSTRUN_HOSTS.")
    if isinstance(exception, RequestDataTooBig):
        most = (settings.DATA_UPLOAD_MAX_MEMORY_SIZE or 0) >> 20
        return fault(request, 413, f"A form or a JSON body may hold {most} MiB. Upload a file instead.")
    if isinstance(exception, TooManyFieldsSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FIELDS or 0
        return fault(request, 413, f"A form may have {most:,} fields. Upload a file instead.")
    return fault(request, 400, "The request could not be read. It may have been cut short, so send it again.")
