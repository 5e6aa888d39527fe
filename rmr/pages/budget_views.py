"""The pages and downloads below a budget."""

from core.blocks import Blocks, Figures, Heading, Note
from core.collections import Ask, Download
from core.explanations import explanation
from formats.exports import template, to_xlsx
from protocols.refusals import Problem, Refused
from protocols.rmr.costs import BUDGET_LINES
from protocols.rmr.standby_cost import RULES
from rmr.forms.budgets import CompareForm, MonthForm, VersionForm
from rmr.models.budgets import NEGOTIATED, BudgetVersion
from rmr.pages import budget_blocks as blocks
from rmr.pages.budgets import BUDGETS
from rmr.services.budget_lines import rows_of


def _asked(ask: Ask, number: int | None, field: str = "number") -> BudgetVersion:
    versions = {each.number: each for each in blocks.versions_for(ask.record, ask.user)}
    if number is not None and number not in versions:
        raise Refused(Problem(f"There is no version {number}. The latest is {max(versions)}.", field))
    return versions[number or max(versions)]


@BUDGETS.view("version", "One version in full", form=VersionForm, listed=False)
def one_version(ask: Ask) -> Blocks:
    version = _asked(ask, ask.values.get("number"))
    yield Heading(f"{version}, for {version.start_date} through {version.stop_date}")
    yield from blocks.lines(version)
    yield Heading("By month")
    yield from blocks.by_month(version)
    if not ask.record.is_update:
        yield Heading("The unit")
    yield from blocks.unit_data(version)


@BUDGETS.view(
    "changes",
    "Compare versions",
    form=CompareForm,
    when=lambda budget: budget.versions.exclude(sent_at=None).count() > 1,
)
def changes(ask: Ask) -> Blocks:
    new = _asked(ask, ask.values.get("number"))
    old = _asked(ask, ask.values.get("against") or max(1, new.number - 1), "against")
    yield Figures([(str(each), blocks.hourly(each), "Standby Cost an hour") for each in (old, new)])
    yield blocks.changes(old, new)


@BUDGETS.view("standby-cost", "How the Standby Cost is worked out", form=MonthForm)
def working(ask: Ask) -> Blocks:
    budget, version, first = ask.record, _asked(ask, None), None
    if reset := blocks.reset_of(version):
        first, _, test = reset
        yield from explanation(test)
        if not (test.value and (budget.revised_costs or budget.status in NEGOTIATED)):
            return
    for rule in [budget.agreement.unit.standby_rule] if budget.agreement else RULES:
        costs = version.standby(version.costs(), rule, first)
        month = ask.values.get("month") or min(costs)
        if month not in costs:
            raise Refused(Problem(f"Choose a month from {min(costs):%B %Y} through {max(costs):%B %Y}.", "month"))
        yield Note(RULES[rule], "neutral")
        yield from explanation(costs[month])
        yield from explanation(costs[month].inputs["STANDBY_BUDGET"])


@BUDGETS.view("lines.xlsx", "The lines as a workbook", form=VersionForm)
def workbook(ask: Ask) -> Download:
    version = _asked(ask, ask.values.get("number"))
    rows = [
        [
            f"{row[name]:%Y-%m}" if name in ("month", "through") and row[name] else row[name]
            for name in BUDGET_LINES.names
        ]
        for row in rows_of(version)
    ]
    return Download(f"budget-version-{version.number}.xlsx", to_xlsx({BUDGET_LINES.name: (BUDGET_LINES.names, rows)}))


@BUDGETS.list_view("template.xlsx", "Template")
def budget_template(ask: Ask) -> Download:
    return Download("budget.xlsx", template(BUDGET_LINES))
