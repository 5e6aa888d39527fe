"""The site behind a TLS proxy."""

from collections.abc import Callable
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse


def use_public_host(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Django builds links and redirects from the Host header, which many proxies replace with the server's own."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.SITE_URL.startswith("https://"):
            request.get_host()  # Refuses a name that is not ours.
            request.META["HTTP_HOST"] = urlsplit(settings.SITE_URL).netloc
        return respond(request)

    return middleware
