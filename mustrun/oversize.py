"""Refuses a request that is too large by the length that it declares, before any of it is read or stored."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse

from formats import limits

FORM_BYTES = 2**20
"""Room for the fields that come with a file."""


def refuse_oversize(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        declared = str(request.META.get("CONTENT_LENGTH") or "")
        if declared.isdecimal() and int(declared[:30]) > limits.FILE_BYTES + FORM_BYTES:
            detail = f"The file is larger than the limit of {limits.FILE_BYTES:,} bytes. Split it into smaller files."
            if request.path.startswith("/api/"):
                return JsonResponse({"detail": detail}, status=413)
            return HttpResponse(detail, status=413, content_type="text/plain; charset=utf-8")
        return respond(request)

    return middleware
