"""What a budget's page shows: what is to be done, the Standby Cost as it moves, the lines and the thread."""

from itertools import groupby
from typing import Any

from core.access import Viewer
from core.blocks import Blocks, Buttons, Note, Table
from core.collections import href
from core.values import Badge, Link, Money, as_text
from protocols.calendar import day_of
from rmr.models.budgets import WITH_OWNER, Budget, BudgetItem, BudgetVersion
from rmr.pages import budget_blocks as blocks
from rmr.pages.budget_blocks import hourly, versions_for
from rmr.pages.budgets import BUDGETS
from rmr.pages.lines import still_needed
from rmr.services.budget_checks import approval_problems, content_problems

PARTS = ("edit", "describe", "unit-data", "capacity")


def _objection(item: BudgetItem, working: BudgetVersion) -> list[Any]:
    now = next((each for each in working.lines if each.item == item.item), None)
    if working.sent_at:
        since = None
    elif not (now and now.decision):
        since = Badge("Changed" if now else "Removed", "good")
    else:
        since = Badge("Answer or change it", "waiting") if now.decision == "questioned" else Badge("Left out")
    return [item.item, Money(item.total), f"{item.get_decision_display()}: {item.comment}", since]


@BUDGETS.panel("What is open", order=-10)
def open_points(budget: Budget, user: Viewer) -> Blocks:
    version = versions_for(budget, user)[-1]
    if budget.status == "review":
        yield from list(still_needed("approved", approval_problems(version))) or [
            Note("Every line is decided.", "good")
        ]
    if budget.status == "returned" and (rows := [_objection(item, version) for item in budget.sent.objected]):
        yield Table(["Item", "Amount sent", "ERCOT wrote", "In your copy"], rows)
    if budget.status in WITH_OWNER and not version.sent_at:
        yield from still_needed("sent", content_problems(version))
        steps = [each for each in BUDGETS.actions if each.name in PARTS and each.open_to(user, budget)]
        yield Buttons([Link(each.title, href(budget, f"{each.name}/")) for each in steps])


@BUDGETS.panel("Standby Cost", order=-9)
def standby_cost(budget: Budget, user: Viewer) -> Blocks:
    versions = versions_for(budget, user)
    yield blocks.headline(versions[-1])
    rows: list[list[Any]] = []
    if (unit := budget.nso_unit) and unit.standby_cost is not None:
        rows.append([Link("Part III of the NSO", href(unit)), unit.part_iii_on, Money(unit.standby_cost), None])
    for each in versions:
        reviewed = each.sent_at and (each.picks or any(item.decision for item in each.lines))
        rows.append(
            [
                Link(str(each), href(budget, f"version/?number={each.number}")),
                day_of(each.sent_at) if each.sent_at else Badge("Working copy"),
                hourly(each, reviewed=False),
                hourly(each) if reviewed else None,
            ]
        )
    if budget.received_at or len(rows) > 1:
        yield Table(["Proposal", "Sent", "As proposed ($/h)", "After ERCOT's review ($/h)"], rows)


@BUDGETS.panel("Does it reset the Standby Cost?", order=-8)
def reset_outlook(budget: Budget, user: Viewer) -> Blocks:
    return blocks.reset_outlook(versions_for(budget, user)[-1])


@BUDGETS.panel("Lines", order=-7)
def lines(budget: Budget, user: Viewer) -> Blocks:
    return blocks.lines(versions_for(budget, user)[-1])


@BUDGETS.panel("Changes since the version before", order=-6)
def latest_changes(budget: Budget, user: Viewer) -> Blocks:
    if len(versions := versions_for(budget, user)) > 1:
        yield blocks.changes(*versions[-2:])


@BUDGETS.panel("Thread", order=-5)
def thread(budget: Budget, user: Viewer) -> Blocks:
    for heading, said in groupby(budget.messages.all(), lambda each: f"{each.author} · {as_text(each.created_at)}"):
        yield Note(heading, "neutral", [f"{each.subject}: {each.text}" if each.text else each.subject for each in said])


@BUDGETS.panel("By month", order=-4)
def by_month(budget: Budget, user: Viewer) -> Blocks:
    return blocks.by_month(versions_for(budget, user)[-1])


@BUDGETS.panel("The unit", order=2)
def unit_data(budget: Budget, user: Viewer) -> Blocks:
    return blocks.unit_data(versions_for(budget, user)[-1])
