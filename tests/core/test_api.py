"""What is the same for every collection of the API, and the schema that describes it."""

import json
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

import pytest

from core.api import shapes
from core.attributes import Attribute
from core.models.deadlines import Deadline
from core.models.users import User
from core.values import Money

PROBLEM_KEYS = {"message", "field", "section", "table", "row", "column"}


class Row(TypedDict):
    day: date
    note: NotRequired[str]


@dataclass
class Line:
    amount: Money | None


@pytest.mark.parametrize(
    ("hint", "expected"),
    [
        (bool, {"type": "boolean"}),
        (Decimal | int, shapes.DECIMAL),
        (date | None, {"type": "string", "format": "date", "nullable": True}),
        (dict[str, Money], {"type": "object", "additionalProperties": shapes.DECIMAL}),
        (Row, {"type": "object", "properties": {"day": shapes.DAY, "note": {"type": "string"}}, "required": ["day"]}),
        (list[Line], shapes.array(shapes.whole(amount=shapes.DECIMAL | {"nullable": True}))),
        (User | str, {}),
    ],
)
def test_an_annotation_gives_a_json_type(hint, expected):
    assert shapes.of_type(hint) == expected


def test_an_exact_number_is_a_string_even_when_whole_and_a_count_is_not():
    schema = shapes.array(shapes.whole(mw=shapes.DECIMAL, sites=shapes.INTEGER))
    assert shapes.fitted([{"mw": 10, "sites": 3}], schema) == [{"mw": "10", "sites": 3}]


def test_a_value_is_nullable_only_if_the_way_to_it_can_end():
    assert "nullable" not in shapes.of_attribute(Attribute("due_at"), Deadline)
    assert shapes.of_attribute(Attribute("party__code"), Deadline)["nullable"]
    assert shapes.of_attribute(Attribute("overdue"), Deadline)["type"] == "boolean"


@pytest.mark.parametrize(
    ("address", "status", "field"),
    [
        ("participants/?knd=qse", 400, "knd"),
        ("participants/?kind=nobody", 400, "kind"),
        ("participants/?ordering=duns__x", 400, "ordering"),
        ("holidays/coming/?year=2030", 400, "year"),
        ("participants/?page=9", 404, ""),
        ("participants/999/", 404, ""),
        ("nothing/", 404, ""),
    ],
)
def test_every_refusal_has_one_shape(api, address, status, field):
    answer = api("staff").get(f"/api/v1/{address}")
    (problem,) = answer.json()["problems"]
    assert (answer.status_code, set(problem), problem["field"]) == (status, PROBLEM_KEYS, field)
    assert problem["message"] in answer.json()["detail"]


def test_lists_sort_by_key_and_filter_by_code(api):
    def found(query):
        return [each["username"] for each in api("admin").get(f"/api/v1/users/?{query}").json()["results"]]

    assert found("ordering=-username") == sorted(User.objects.values_list("username", flat=True), reverse=True)
    assert found("participant=QALDER") == ["qse-alder"]


def test_the_schema_tells_a_client_what_each_step_takes_and_makes(client, db):
    schema = json.loads(client.get("/api/v1/schema/").content)
    operations = {each["operationId"]: each for methods in schema["paths"].values() for each in methods.values()}

    def made(operation, status):
        return operations[operation]["responses"][status]["content"]["application/json"]["schema"]["$ref"].split("/")[
            -1
        ]

    assert len(operations) == sum(map(len, schema["paths"].values()))
    assert (made("offers_create", "201"), made("offers_submit", "200")) == ("OfferDetail", "OfferDetail")
    assert made("rmr_agreements_amend", "201") == "AmendmentDetail"
    assert "201" not in operations["offers_submit"]["responses"]
    assert [*operations["statements_amounts_csv"]["responses"]["200"]["content"]] == ["text/csv"]
