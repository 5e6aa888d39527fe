"""JSON Schemas of the answers that are the same for every collection."""

from drf_spectacular.utils import OpenApiResponse

from core.api.shapes import ID, INTEGER, MOMENT, PROBLEM, URL, Schema, array, or_null, text, whole


def _listed(name: str, item: Schema) -> Schema:
    return whole(name, count=INTEGER, results=array(item))


_BLOCK = whole("Block", kind=text(example="table")) | {"additionalProperties": True}
PANEL = whole(
    "Panel",
    title=text(),
    blocks=array(_BLOCK) | {"description": "What the page shows. Wording and layout may change in any release."},
)
PANELS = _listed("PanelList", PANEL)
_DOCUMENT = whole(
    "Document",
    id=ID,
    url=URL,
    title=text(),
    name=text(description="The file's name."),
    sha256=text(),
)
DOCUMENTS = _listed("DocumentList", _DOCUMENT)
_SHOWN = or_null({"description": "As the page shows it."})
_STEP = whole(
    "HistoryEntry",
    at=MOMENT,
    user=text(description="The user's name. Empty for the system."),
    action=text(description="What was done, in words."),
    reason=text(),
    version=INTEGER,
    changes=array(whole("FieldChange", field=text(), label=text(), old=_SHOWN, new=_SHOWN)),
)
HISTORY = _listed("History", _STEP)
RENDERING = OpenApiResponse(
    whole("Rendering", detail=text()), "The PDF is being rendered. Ask again after `Retry-After` seconds."
)
_ERROR = whole("Error", detail=text(description="All the problems, one to a line."), problems=array(PROBLEM))
_ERRORS = {
    400: "The input is refused.",
    401: "The token is missing, expired or revoked.",
    403: "This is for another party.",
    404: "There is no such record or page, or it is not yours to see.",
    409: "The record is at another stage, or `version` is stale.",
    412: "`If-Match` is stale.",
}


def errors(*codes: int) -> dict[int, OpenApiResponse]:
    return {code: OpenApiResponse(_ERROR, _ERRORS[code]) for code in sorted((401, *codes))}
