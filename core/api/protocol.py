"""How the API reads requests and words its errors."""

import json
from decimal import Decimal
from typing import IO, Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.views.defaults import page_not_found
from rest_framework import exceptions, negotiation, pagination, parsers
from rest_framework.response import Response

from core.acts import Stale
from core.web.access import status_of_refusal
from protocols.refusals import Problem, Refused

NOT_FOUND = "There is no such record or route, or it is not yours to see."


def read_json(text: str | bytes) -> Any:
    """Numbers are read as decimals, so that no amount passes through a float. Half a surrogate pair is refused."""
    try:
        parsed = json.loads(text, parse_float=Decimal, parse_constant=str)
        json.dumps(parsed, default=str, ensure_ascii=False).encode()
    except (ArithmeticError, RecursionError):
        raise ValueError("a number is too large, or the nesting too deep") from None
    return parsed


class ExactJSONParser(parsers.JSONParser):
    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            parsed = read_json(stream.read())
        except ValueError as error:
            raise exceptions.ParseError(f"The body is not valid JSON: {error}") from None
        if not isinstance(parsed, dict):
            raise exceptions.ParseError("The body must be a JSON object.")
        return parsed


class FirstRenderer(negotiation.DefaultContentNegotiation):
    """A route has one form of answer, so a client that accepts only text/csv still gets its file."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000
    page_query_description = "The first is 1."
    page_size_query_description = f"The default is {page_size}, and the most is {max_page_size:,}."

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        link = {"type": "string", "format": "uri", "nullable": True}
        properties = {"count": {"type": "integer"}, "next": link, "previous": link, "results": schema}
        return {"type": "object", "properties": properties, "required": [*properties]}


def error_body(*problems: Problem) -> dict[str, Any]:
    """Every refusal has this shape, whoever makes it."""
    lines = [f"{problem.field}: {problem}" if problem.field else str(problem) for problem in problems]
    return {"detail": "\n".join(lines), "problems": [vars(problem) for problem in problems]}


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(error_body(Problem(NOT_FOUND)), status=404)
    return page_not_found(request, exception)


def handle_error(error: Exception, context: Any) -> Response | None:
    # Importing it loads the settings that name this module.
    from rest_framework import views

    if isinstance(error, Refused):
        conditional = isinstance(error, Stale) and "If-Match" in context["request"].headers
        return Response(error_body(*error.problems), 412 if conditional else status_of_refusal(error))
    if response := views.exception_handler(error, context):
        response.data = error_body(Problem(NOT_FOUND if isinstance(error, Http404) else str(response.data["detail"])))
    return response
