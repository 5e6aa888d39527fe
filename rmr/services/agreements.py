"""An RMR agreement's unit and monthly terms."""

from collections.abc import Mapping, Sequence
from typing import Any

from agreements.services import hooks
from agreements.services.agreements import new_agreement, set_months
from core.access import STAFF, SYSTEM
from core.acts import Act
from core.audit import save, save_changes
from core.workflow import creates, transition
from market.models.resources import Resource
from protocols.refusals import refuse_if_any
from rmr.models.agreements import RmrAgreement, RmrUnit

Months = Sequence[Mapping[str, Any]]
UNIT_TERMS = ("settlement_point", *RmrUnit.FUEL_TERMS)
_OTHER_TERMS = (*RmrUnit.SECTION_1, *RmrUnit.AFFIRMATIONS, "budget_cost", "budget_capital", "budget_no_incentive")


def draft_rmr_agreement(act: Act, *, resource: Resource, months: Months, **values: Any) -> RmrAgreement:
    """`values` are the fields of the agreement and of its unit. The caller has checked access."""
    terms = {name: values.pop(name) for name in (*UNIT_TERMS, *_OTHER_TERMS) if name in values}
    terms["settlement_point"] = terms.get("settlement_point") or resource.settlement_point
    values["title"] = values.get("title") or resource.name or resource.code
    agreement = new_agreement(RmrAgreement, act, **{"qse": resource.qse, "owner": resource.owner} | values)
    unit = save(RmrUnit(agreement=agreement, resource=resource, **terms), act, "Drafted")
    set_months(unit.months, months, act)
    return agreement


@creates(STAFF | SYSTEM)
def enter_rmr_agreement(act: Act, **values: Any) -> RmrAgreement:
    """An agreement that was signed outside Mustrun."""
    agreement = draft_rmr_agreement(act, signed_outside=True, **values)
    refuse_if_any(agreement.term_problems())
    return agreement


def _corrected(agreement: RmrAgreement, act: Act) -> None:
    if agreement.status == "executed":
        hooks.term_changed(agreement, act)


@hooks.followed_by(_corrected)
@transition(RmrAgreement, "terms")
def correct_terms(agreement: RmrAgreement, act: Act, *, months: Months, **terms: Any) -> None:
    save_changes(agreement.unit, terms, act, "Terms set")
    set_months(agreement.unit.months, months, act)
    refuse_if_any(agreement.term_problems())
