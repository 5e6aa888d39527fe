"""The front door of the site."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from core.home import sections_for


@require_safe
def home_page(request: HttpRequest) -> HttpResponse:
    return render(request, "home.html", {"sections": sections_for(request.user)})


def closed(request: HttpRequest, *_: str) -> HttpResponse:
    raise Http404
