from agreements.pages.agreements import SHARED, agreement_collection
from core.access import PUBLIC, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Facts
from rmr.forms.agreements import EnterRmrForm, RmrTermsForm
from rmr.models.agreements import RmrAgreement, RmrMonth, RmrUnit
from rmr.papers import agreements as papers
from rmr.services import agreements

RMR_AGREEMENTS = agreement_collection(
    RmrAgreement,
    "rmr-agreements",
    menu="RMR",
    about="Agreements that pay a unit to stay available after its owner has asked to suspend it.",
    empty="No RMR agreements yet. One comes from an approved budget, or staff enter one that is already signed.",
    columns=["unit__resource", *SHARED.columns],
    data=[
        *(f"unit__{name}" for name in (*agreements.UNIT_TERMS, *RmrUnit.SECTION_1)),
        Attribute("unit__months", parts=RmrMonth.ENTERED),
    ],
    related=["unit__resource"],
    prefetch=["unit__months"],
    create=Action(
        agreements.enter_rmr_agreement,
        EnterRmrForm,
        "For an agreement that was signed outside Mustrun. You can check it before you record it as executed.",
        label="Enter a signed agreement",
    ),
)
RMR_AGREEMENTS.actions.append(
    Action(
        agreements.correct_terms, RmrTermsForm, "For a mistake in what was entered. Runs already made do not change."
    )
)


@RMR_AGREEMENTS.panel("Monthly terms", who=PUBLIC, order=-3)
def monthly_terms(agreement: RmrAgreement, user: Viewer) -> Blocks:
    yield papers.monthly_terms(agreement)


@RMR_AGREEMENTS.panel("The unit", order=2)
def particulars(agreement: RmrAgreement, user: Viewer) -> Blocks:
    unit = agreement.unit
    yield Facts.of(unit, *unit.PARTICULARS, "ercot_address", "settlement_point", "purpose", "standby_rule")
    yield papers.fuel_estimate(unit)
    yield from papers.amended_adders(agreement)
