"""The capital items of an agreement (3.14.1.19)."""

from typing import Any

from django.db.models import Q

from agreements.keepers import keeper_of
from agreements.models.agreements import Agreement
from agreements.models.capital import CapitalItem
from core.acts import Act
from core.audit import save
from core.workflow import assign, transition
from protocols.refusals import Check, Problem, Refused

LIFE = Check("capital-life", "3.14.1.19(3)(c)", "A capital item's estimated life is at least its life for income tax")
EARLY_END = Check("capital-reclassified", "3.14.1.19(3)(e)", "Capital becomes an expense only on an early termination")


def add_capital_item(act: Act, agreement: Agreement, **values: Any) -> CapitalItem:
    """The caller has checked access."""
    item = CapitalItem(agreement=agreement, **values)
    if not item.resource and len(resources := agreement.resources()) == 1:
        item.resource = resources[0]
    return save(_checked(item), act, "Added")


@transition(Agreement, "add-capital-item")
def add_later_capital_item(agreement: Agreement, act: Act, **values: Any) -> CapitalItem:
    """One that was identified after the agreement was executed (3.14.1.19(3)(d))."""
    return add_capital_item(act, agreement, added_on=act.today, **values)


def ends_early(item: CapitalItem) -> bool:
    """Whether a termination has cut short the service of its unit or MRA, and no extension has made up for it."""
    agreement, resource = item.agreement, item.resource
    last_day = keeper_of(agreement).days(agreement, resource)[1] if resource else agreement.stop_date
    ends = agreement.terminations.filter(Q(resource=None) | Q(resource=resource), status="effective")
    return ends.filter(former_stop_date__gt=last_day).exists()


@transition(CapitalItem, "edit")
def update_capital_item(item: CapitalItem, act: Act, **values: Any) -> None:
    before = item.reclassified
    assign(item, values)
    if _checked(item).reclassified > before:
        message = "Capital is reclassified as an expense only after an early termination, and there is none."
        EARLY_END.require(ends_early(item), message, "reclassified")


def _checked(item: CapitalItem) -> CapitalItem:
    tax_life = item.macrs_class or 0
    LIFE.require(item.life_years >= tax_life, f"{item} needs a life of at least {tax_life} years.", "life_years")
    if item.reclassified > max(item.cost, item.actual_cost or 0):
        raise Refused(Problem(f"No more of {item} can be reclassified than it cost.", "reclassified"))
    return item
