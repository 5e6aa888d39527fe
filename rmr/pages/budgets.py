"""The budget collection: its steps, and what the API gives."""

from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Facts, Figures, Table, Text
from core.collections import Collection, href
from core.values import Link, Money, as_text, status_of
from protocols.rmr.costs import Costs
from protocols.rmr.standby_cost import RULES
from rmr.forms import budgets as forms
from rmr.forms.agreements import ParticularsForm
from rmr.models.budgets import APPROVED, NEGOTIATED, Budget
from rmr.models.nsos import NsoUnit
from rmr.pages import budget_blocks as blocks
from rmr.pages.budget_data import BUDGET_DATA
from rmr.pages.lines import still_needed
from rmr.pages.nso_units import NSO_UNITS
from rmr.pages.starting import start_button
from rmr.services import budget_agreements, budget_checks, budget_updates, budgets


def _lines_help(budget: Budget | None) -> Blocks:
    yield Text(
        "Type the lines or upload them. A line repeats its amount in each of its months, and an item may have several "
        "lines. Give each alternative a line of its own, and say which belong together in the next step."
    )
    present = [Link("Download the present lines", href(budget, "lines.xlsx"))] if budget else []
    yield Buttons([Link("Download the template", "/budgets/template.xlsx"), *present])


def _send_help(budget: Budget) -> Blocks:
    version = budget.latest
    yield from still_needed("sent", budget_checks.content_problems(version))
    yield blocks.headline(version)
    yield Text("A version that has been sent cannot be changed. ERCOT answers line by line.")


def _review_help(budget: Budget) -> Blocks:
    yield blocks.headline(budget.sent)
    yield Text("The owner sees each decision at once. The lines of options that you do not pick need none.")


def _approve_help(budget: Budget) -> Blocks:
    version = budget.sent
    yield from still_needed("approved", budget_checks.approval_problems(version))
    yield blocks.headline(version)
    yield from blocks.reset_outlook(version)
    yield Text("You approve the accepted lines, and the monthly capacity and Target Availability that are proposed.")


def _drafting_help(budget: Budget) -> Blocks:
    version = budget.sent
    monthly = [Money(each.value) for each in version.standby(version.costs(), "monthly").values()]
    low, high = (as_text(pick(monthly, key=lambda cost: cost.amount)) for pick in (min, max))
    yield Text("The term, monthly terms, fuel data and capital items come from the budget. Choose the rule below.")
    yield Figures(
        [(RULES["term"], blocks.hourly(version), "an hour"), (RULES["monthly"], f"{low} to {high}", "an hour")]
    )


def _approved_total(budget: Budget) -> Money | None:
    return Money(sum(budget.approved_costs.values(), Costs()).eligible) if budget.approved_at else None


BUDGETS = Collection(
    Budget,
    "budgets",
    menu="RMR",
    about="What keeping a unit available should cost: negotiated before an agreement, and updated every quarter.",
    empty="No budgets yet. The owner starts one once its NSO is filed, and updates it from the agreement's page.",
    key=["resource"],
    columns=["owner", "start_date", "stop_date", Attribute("approved_cost", "Approved, without fuel", _approved_total)],
    fields=["nso_unit", "agreement", "received_at", "approved_at", "effective_month", "notice"],
    data=BUDGET_DATA,
    search=["resource__code", "resource__name", "owner__name"],
    filters=["resource", "owner"],
    create=Action(budgets.start_budget, forms.StartBudgetForm, _lines_help, label="Start a budget"),
    actions=[
        Action(budgets.send_version, forms.SendForm, _send_help),
        Action(budgets.edit_lines, forms.LinesForm, _lines_help),
        Action(
            budgets.describe_items,
            forms.DescribeForm,
            "Lines with the same choice are alternatives, of which ERCOT picks one. Recommend one of them.",
            when=lambda budget: any(forms.describable(budget.latest)),
        ),
        Action(budgets.set_unit_data, forms.UnitDataForm, "These go into the agreement as they stand."),
        Action(budgets.set_capacity, forms.CapacityForm, "Allow for Forced Outages, planned work and rejected lines."),
        Action(budgets.review_lines, forms.ReviewForm, _review_help),
        Action(budgets.approve_budget, forms.ApproveForm, _approve_help),
        Action(budgets.return_budget, forms.ReturnForm, "The owner gets a copy of this version to work on."),
        Action(
            budget_agreements.draft_from_budget,
            ParticularsForm,
            _drafting_help,
            when=lambda budget: budget.nso_unit.seeks_rmr,
        ),
        Action(budget_updates.reset_standby_cost, when=budget_updates.notice_is_timely),
        Action(budget_updates.postpone_reset, forms.EffectiveMonthForm, "The cost is worked out and announced anew."),
        Action(budgets.write_message, forms.MessageForm, adds=True),
        Action(
            budgets.reopen_budget,
            about="It goes back to the owner, and must be approved again.",
            when=lambda budget: budget.nso_unit.takes_budget,
        ),
        Action(budgets.withdraw_budget),
        Action(budgets.close_budget),
    ],
)


@NSO_UNITS.panel("Budget", order=-1)
def unit_budgets(unit: NsoUnit, user: Viewer) -> Blocks:
    found = list(unit.budgets.visible_to(user).select_related("resource"))
    if rows := [
        [each, each.start_date, each.stop_date, blocks.hourly(blocks.versions_for(each, user)[-1]), status_of(each)]
        for each in found
    ]:
        yield Table(["Budget", "From", "Through", "Standby Cost ($/h)", "Status"], rows)
    yield from (Facts.of(each, "agreement") for each in found if each.agreement_id)
    own = getattr(user, "participant_id", None) == unit.nso.owner_id
    if own and unit.takes_budget and not any(each.status in (*NEGOTIATED, *APPROVED) for each in found):
        yield from start_button(BUDGETS, user, nso_unit=unit.pk)
