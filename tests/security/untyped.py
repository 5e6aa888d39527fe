"""Lists the keys of the API's answers that have no type: python -m tests.security.untyped"""


def _gaps(schema, place):
    if not schema.keys() & {"type", "allOf", "$ref"}:
        yield place
    for key, inner in schema.get("properties", {}).items():
        yield from _gaps(inner, f"{place}.{key}")
    for inner in (schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _gaps(inner, f"{place}[]")


def untyped():
    from core.api.serializers import detail_serializer_of
    from core.collections import COLLECTIONS

    return [
        gap
        for collection in COLLECTIONS.values()
        for key, field in detail_serializer_of(collection)().fields.items()
        if hasattr(field, "shape")
        for gap in _gaps(field.shape(), f"{collection.slug} {key}")
    ]


if __name__ == "__main__":
    from mustrun.installation import start_django

    start_django()
    print(*untyped(), sep="\n")
