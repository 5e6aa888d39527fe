from hashlib import sha256

from core.access import SIGNED_IN
from core.attributes import Attribute
from core.blocks import Blocks, Facts, Heading, Note, Table, Text
from core.documents import paper
from protocols.calendar import day_of
from rmr.models.nsos import Nso, NsoUnit
from rmr.services.nsos import draft_problems

BLANK = "_" * 28


def _edition(nso: Nso) -> str:
    """Comments and the evaluation leave the form as it is. Part III and a withdrawal change it."""
    if nso.status == "draft":
        return f"draft {nso.version}"
    figures = [[getattr(unit, name) for name in (*NsoUnit.PART_III, "officer_name")] for unit in nso.units.all()]
    return sha256(repr([figures, nso.live_units.count()]).encode()).hexdigest()[:16]


def _to_sign(nso: Nso, names: tuple[str, ...], signature: str) -> Facts:
    given = [(Attribute(name).title(Nso), getattr(nso, name) or BLANK) for name in names]
    return Facts([*given, (signature, None if nso.received_on else BLANK)])


@paper("nso", "Notification of Suspension of Operations", edition=_edition, who=SIGNED_IN)
def nso_pdf(nso: Nso) -> Blocks:
    if nso.status == "draft" and (problems := draft_problems(nso, day_of(nso.updated_at))):
        yield Note("This draft is not ready to sign:", "waiting", list(map(str, problems)))
    elif nso.status == "withdrawn":
        yield Note("This notification has been withdrawn.")
    elif withdrawn := [unit.resource.code for unit in nso.units.filter(status="withdrawn")]:
        yield Note(f"Withdrawn from this notification: {', '.join(withdrawn)}.")
    yield Text("Under Protocols 3.14.1.1 and Section 22, Attachment E. It is not Protected Information.")
    yield Heading("Part I: the site and its units")
    yield Facts.of(nso, *Nso.PART_I, "received_on")
    yield Table.of(nso.units.all(), *NsoUnit.PART_I)
    yield Heading("Part II: the suspension")
    yield Facts.of(nso, *Nso.PART_II, *Nso.LIMITS)
    yield Heading("Part III: estimates for RMR Service")
    priced = nso.units.filter(standby_cost__isnull=False)
    columns = ("resource", *NsoUnit.PART_III, "part_iii_on", "officer_name")
    yield Table.of(priced, *columns, empty="Not filed. It is due ten days after a determination of need.")
    if nso.received_on and priced.filter(part_iii_on__gt=nso.received_on).exists():
        yield Text("Figures that were received later were certified then, by the officer named beside them.")
    yield Heading("Officer's certification")
    yield Text(
        f"I sign as an officer or executive of {nso.owner}, with authority to file this for it. What it states is true "
        "and correct. Any Part III figures, and their budget, are accurate today, necessary, and no more than fair "
        "market value."
    )
    yield _to_sign(nso, Nso.OFFICER, "Officer's signature")
    yield Heading("Notary")
    yield Text("The officer named above appeared before me and swore to this certification.")
    yield _to_sign(nso, Nso.NOTARY, "Notary's signature and seal")
    if nso.received_on:
        yield Text("The signatures and the seal are on the notarized copy that was filed with this notification.")
