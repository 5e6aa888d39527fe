from datetime import date
from decimal import Decimal
from typing import TypedDict

from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks
from core.collections import Collection
from core.values import Money
from mra.forms.evaluations import DecideForm, RecommendForm
from mra.models.evaluations import OfferEvaluation
from mra.papers import evaluations as shown
from mra.services import awards


class ShiftFactor(TypedDict):
    candidate: str
    constraint: str
    shift_factor: Decimal


class TransmissionOption(TypedDict):
    name: str
    cost: Money
    constraint: str
    relief_mw: Decimal
    ready_on: date | None


class Candidate(TypedDict):
    """`key` is what `chosen` and a shift factor's `candidate` hold."""

    key: str
    name: str
    expected_cost: Money


def _candidates(evaluation: OfferEvaluation) -> list[Candidate]:
    found = evaluation.candidates
    return [{"key": key, "name": each["name"], "expected_cost": shown.money(each["cents"])} for key, each in found]


EVALUATIONS = Collection(
    OfferEvaluation,
    "offer-evaluations",
    about="Each weighing of an RFP's offers against the RMR unit and transmission, with the choice that followed.",
    empty="No evaluations yet. Staff start one from an RFP whose deadline has passed.",
    columns=[
        "rfp",
        shown.EXPECTED_COST,
    ],
    fields=["rationale", "decided_on", "board_resolution", "board_reasons"],
    data=[
        *OfferEvaluation.ASSUMPTIONS,
        *OfferEvaluation.RMR,
        Attribute("shift_factors", holds=list[ShiftFactor]),
        Attribute("transmission", holds=list[TransmissionOption]),
        Attribute("candidates", get=_candidates),
        Attribute("chosen", get=lambda each: each.choice.get("keys", []), holds=list[str]),
        Attribute("shortfall_mwh", get=lambda each: each.choice.get("shortfall_mwh"), holds=Decimal | None),
    ],
    search=["rfp__number", "rfp__title"],
    filters=["rfp"],
    parent="rfp",
    papers=[shown.board_memo],
    actions=[
        Action(awards.recommend_award, RecommendForm, lambda each: [shown.runners_up_table(each)]),
        Action(
            awards.record_award,
            DecideForm,
            "Each winning QSE gets its agreement to sign, and every offerer a letter.",
        ),
    ],
)


@EVALUATIONS.panel("Result", order=-9)
def result(evaluation: OfferEvaluation, user: Viewer) -> Blocks:
    if evaluation.result:
        yield from shown.headline(evaluation)
        yield from shown.relief_charts(evaluation)


@EVALUATIONS.panel("Candidates", order=-8)
def candidates(evaluation: OfferEvaluation, user: Viewer) -> Blocks:
    if evaluation.result:
        yield shown.candidates_table(evaluation)


@EVALUATIONS.panel("Runners-up", order=-7)
def runners_up(evaluation: OfferEvaluation, user: Viewer) -> Blocks:
    if evaluation.result:
        yield shown.runners_up_table(evaluation)


@EVALUATIONS.panel("Operating limits", order=-6)
def limits(evaluation: OfferEvaluation, user: Viewer) -> Blocks:
    return shown.limits_blocks(evaluation) if evaluation.result else []


@EVALUATIONS.panel("Assumptions and expected costs", order=1)
def assumptions(evaluation: OfferEvaluation, user: Viewer) -> Blocks:
    return shown.assumptions_blocks(evaluation)
