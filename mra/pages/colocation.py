from core.access import Viewer
from core.blocks import Blocks, Facts, Note, Table
from core.values import Badge
from core.workflow import Tone
from mra.models.agreements import Mra
from mra.pages.agreements import MRAS
from mra.services.colocation import colocation_conditions

_TONES: dict[str, Tone] = {"met": "good", "not met": "bad", "not known": "waiting"}


@MRAS.panel("Co-location", order=5)
def colocation(mra: Mra, user: Viewer) -> Blocks:
    if not mra.colocated_with:
        return
    found = colocation_conditions(mra, mra.colocated_with)
    if any(each.verdict in ("not met", "not known") for each in found):
        yield Note("The pair is measured as one, but not every condition is shown to hold.", "waiting")
    yield Facts([("Measured together with", mra.colocated_with)])
    rows = [
        [each.check.title, each.check.section, Badge(each.verdict.capitalize(), _TONES[each.verdict]), each.detail]
        for each in found
        if each.verdict != "does not apply"
    ]
    yield Table(["Condition", "Protocols", "Result", "Why"], rows)
