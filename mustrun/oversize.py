"""Refuses a request that is too large by the length that it declares, before any of it is read or stored."""

import io
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse

from formats import limits
from mustrun.faults import fault

FORM_BYTES = 2**20
"""Room for the fields that come with a file."""
CHUNKED_BYTES = 2**20


def refuse_oversize(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        declared = str(request.META.get("CONTENT_LENGTH") or "")
        if not declared and "HTTP_TRANSFER_ENCODING" in request.META:
            return fault(request, 411, f"A body of more than {CHUNKED_BYTES >> 20} MiB needs a Content-Length header.")
        if declared.isdecimal() and int(declared[:30]) > limits.FILE_BYTES + FORM_BYTES:
            detail = f"The file is larger than the limit of {limits.FILE_BYTES:,} bytes. Split it into smaller files."
            return fault(request, 413, detail)
        return respond(request)

    return middleware


def measuring_chunked_bodies(application: Callable[..., Any]) -> Callable[..., Any]:
    """Django reads a body that declares no length as empty. One that is too long for this is refused."""

    def measured(environ: dict[str, Any], start_response: Any) -> Any:
        if "HTTP_TRANSFER_ENCODING" in environ and not environ.get("CONTENT_LENGTH"):
            body = environ["wsgi.input"].read(CHUNKED_BYTES + 1)
            if len(body) <= CHUNKED_BYTES:
                environ |= {"CONTENT_LENGTH": str(len(body)), "wsgi.input": io.BytesIO(body)}
        return application(environ, start_response)

    return measured
