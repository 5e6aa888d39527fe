from core.access import Viewer
from core.actions import Action
from core.blocks import Blocks, Buttons, Note
from core.collections import Collection, href
from core.values import Link
from mra.forms.outages import OutageEndForm, OutageForm
from mra.models.outages import IN_FORCE, MraOutage
from mra.pages.requests import OF_AN_MRA, hours_affected
from mra.services import outages

OUTAGES = Collection(
    MraOutage,
    "mra-outages",
    menu="MRA",
    about="Planned Outages of MRAs, which need ERCOT's approval, and Forced Outages.",
    empty="No Outages. A QSE asks for one before it begins, or reports a Forced Outage.",
    key=["mra", "starts_at"],
    columns=["ends_at", "available_mw", "forced"],
    fields=["description"],
    filters=["mra"],
    related=["mra__resource"],
    create=Action(outages.request_outage, OutageForm, label="Request or report an Outage"),
    actions=[
        Action(outages.approve_outage),
        Action(outages.refuse_outage),
        Action(
            outages.show_in_plan,
            about="Each Contracted Hour that the Outage touches is lowered to what is still available.",
            when=outages.overstated_hours,
        ),
        Action(outages.end_outage, OutageEndForm, "If it ends early, raise the plan again for the hours to come."),
        Action(outages.withdraw_outage),
    ],
    **OF_AN_MRA,
)


@OUTAGES.panel("Contracted Hours affected", order=-1)
def affected(outage: MraOutage, user: Viewer) -> Blocks:
    if outage.status in IN_FORCE and (hours := outages.overstated_hours(outage)):
        yield Note(f"The Availability Plan still shows more than is available in {len(hours):,} of these hours.", "bad")
        if MraOutage.workflow.transitions["revise-plan"].open_to(user, outage):
            yield Buttons([Link("Show it in the plan", href(outage, "revise-plan/"))])
    yield from hours_affected(outage, user)
