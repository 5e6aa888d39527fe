from core.actions import Action
from core.collections import Collection
from mra.forms.exclusions import ExclusionForm
from mra.models.exclusions import Exclusion
from mra.pages.requests import OF_AN_MRA, hours_affected
from mra.services import exclusions

EXCLUSIONS = Collection(
    Exclusion,
    "exclusions",
    about="Time left out of an MRA's availability because of an event on the TDSP's side of the meter.",
    empty="No exclusions. A QSE asks for one with the TDSP's document.",
    key=["mra", "starts_at"],
    columns=["ends_at"],
    fields=["description"],
    filters=["mra"],
    related=["mra__resource"],
    create=Action(exclusions.request_exclusion, ExclusionForm, label="Request an exclusion"),
    actions=[
        Action(exclusions.approve_exclusion, about="Runs already made and reports already issued do not change."),
        Action(exclusions.refuse_exclusion),
        Action(exclusions.withdraw_exclusion),
        Action(exclusions.revoke_exclusion),
    ],
    **OF_AN_MRA,
)
EXCLUSIONS.panel("Contracted Hours affected", order=-1)(hours_affected)
