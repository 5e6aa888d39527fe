from core.actions import Action
from core.collections import Collection
from mra.forms.outages import OutageEndForm, OutageForm
from mra.models.outages import MraOutage
from mra.pages.requests import OF_AN_MRA, hours_affected
from mra.services import outages

OUTAGES = Collection(
    MraOutage,
    "mra-outages",
    about="Planned Outages of MRAs, which need ERCOT's approval, and Forced Outages.",
    empty="No Outages. A QSE asks for one before it begins, or reports a Forced Outage.",
    key=["mra", "starts_at"],
    columns=["ends_at", "forced"],
    fields=["description"],
    filters=["mra"],
    related=["mra__resource"],
    create=Action(outages.request_outage, OutageForm, label="Request or report an Outage"),
    actions=[
        Action(outages.approve_outage),
        Action(outages.refuse_outage),
        Action(outages.end_outage, OutageEndForm),
        Action(outages.withdraw_outage),
    ],
    **OF_AN_MRA,
)

OUTAGES.panel("Contracted Hours affected", order=-1)(hours_affected)
