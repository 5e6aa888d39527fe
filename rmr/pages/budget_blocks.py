"""One version of a budget as blocks, for the budget's page, its views and its forms."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import prefetch_related_objects
from django.utils import timezone

from core.access import Viewer
from core.blocks import Blocks, Facts, Figures, Heading, Table, Text
from core.charts import Chart, Series
from core.collections import href
from core.values import Badge, Link, Money, Month
from protocols.calendar import day_of
from protocols.exact import rounded
from protocols.formula import Quantity
from protocols.rmr.costs import CLASSES, Costs
from protocols.rmr.standby_cost import total_between
from rmr.models.budgets import FIGURES, LEVELS, NEGOTIATED, STARTS, WITH_OWNER, Budget, BudgetItem, BudgetVersion
from rmr.pages.lines import how_it_was_read
from rmr.papers.agreements import affirmations, fuel_estimate
from rmr.services import budget_updates
from rmr.services.budget_lines import differences, figures_of

TONES: dict[str, Any] = {"accepted": "good", "rejected": "bad", "questioned": "waiting"}


def versions_for(budget: Budget, user: Viewer) -> list[BudgetVersion]:
    """A working copy is the owner's alone, and matters only while the budget is with the owner."""
    own = getattr(user, "participant_id", None) == budget.owner_id
    prefetch_related_objects([budget], "versions__items")
    versions = list(budget.versions.all())
    return [each for each in versions if each.sent_at or (own and (budget.status in WITH_OWNER or len(versions) == 1))]


def hourly(version: BudgetVersion, reviewed: bool = True) -> Money:
    return Money(version.hourly(version.costs(reviewed)))


def headline(version: BudgetVersion) -> Figures:
    total = total_between(version.costs(), version.start_date, version.stop_date)
    cost = Link(hourly(version), href(version.budget, "standby-cost/"))
    return Figures(
        [
            ("Standby Cost", cost, f"an hour, {version.start_date:%b %Y} to {version.stop_date:%b %Y}"),
            ("Without capital", Money(total.incentive + total.no_incentive), "Eligible Costs"),
            ("Capital", Money(total.capital), "earns no incentive"),
            ("Fuel", Money(total.fuel), "paid apart from standby"),
        ]
    )


def reset_of(version: BudgetVersion) -> tuple[date, Mapping[str, str], Quantity] | None:
    """The month, the comparison and the 10% test: as they were at approval, or as they would be today."""
    budget = version.budget
    if not (agreement := budget.agreement) or not budget.is_update:
        return None
    first, compared = budget.effective_month or budget.start_date, budget.compared
    if budget.status in NEGOTIATED:
        first = max(version.start_date, budget_updates.earliest_effect(budget, day_of(timezone.now())))
        if first > min(agreement.stop_date, version.stop_date):
            return None
        compared = budget_updates.compared_costs(budget, version.costs(), first)
    return (first, compared, budget_updates.reset_test(compared, agreement.rules_day)) if compared else None


def reset_outlook(version: BudgetVersion) -> Blocks:
    if not (found := reset_of(version)):
        return
    budget, (first, compared, test) = version.budget, found
    updated, approved = Decimal(compared["updated"]), Decimal(compared["approved"])
    change = f"{rounded((updated - approved) * 100 / approved, 2):+}%" if approved else "New"
    verdict = "enough to reset it" if test.value else "too little to reset it"
    figures: list[tuple[str, Any, str]] = [
        ("As last approved", Money(approved), f"from {first:%B %Y}, without fuel"),
        ("In this update", Money(updated), "for the same months"),
        ("Change", Link(change, href(budget, "standby-cost/")), verdict),
    ]
    revised = {date.fromisoformat(month): Money(Decimal(cost)) for month, cost in budget.revised_costs.items()}
    if test.value and budget.status in NEGOTIATED:
        rule = budget_updates.agreement_of(budget).unit.standby_rule
        revised = {month: Money(each.value) for month, each in version.standby(version.costs(), rule, first).items()}
    if revised:
        figures.append(("New Standby Cost", revised[first], f"an hour, from {first}"))
    yield Figures(figures)
    yield Text(f"Compared with {compared['basis'][0].lower()}{compared['basis'][1:]}.")
    if len(set(revised.values())) > 1:
        yield Table(["Month", "New Standby Cost ($/h)"], [[Month(each), revised[each]] for each in sorted(revised)])


def _decision(item: BudgetItem) -> Badge:
    return Badge(item.get_decision_display(), TONES[item.decision]) if item.decision else Badge("Undecided")


def _counted(version: BudgetVersion) -> Table:
    """Each line with what it adds to the Standby Cost."""
    counted, reviewed = version.counted(), version.budget.received_at is not None

    def share(item: BudgetItem) -> Money | None:
        alone = {version.start_date.replace(day=1): Costs.of([(item.cost_class, item.total)])}
        return None if item.cost_class == "fuel" else Money(version.hourly(alone))

    rows = [
        [item.item, item.kind, item.timing, Money(item.total), share(item), _decision(item) if reviewed else None]
        for item in version.lines
        if item in counted
    ]
    total = ["Total", None, None, Money(sum(item.total for item in counted)), hourly(version), None]
    columns = ["Item", "Category", "Months", "Amount", "Standby ($/h)", "Decision"]
    return Table(columns, rows, total, "No lines yet. Type or upload them under “Edit the lines”.")


def _options(version: BudgetVersion, choice: str, options: Mapping[str, list[BudgetItem]]) -> Table:
    def marks(name: str) -> list[Badge]:
        advised, picked = any(item.recommended for item in options[name]), version.picks.get(choice) == name
        return [Badge("Recommended")] * advised + [Badge("ERCOT's pick", "good")] * picked

    rows = [
        [
            name,
            Money(sum(item.total for item in items)),
            " ".join(item.benefits for item in items).strip(),
            " ".join(item.availability_impact for item in items).strip(),
            marks(name),
        ]
        for name, items in options.items()
    ]
    return Table(["Option", "Amount", "Benefits", "Effect on availability", "Standing"], rows)


def lines(version: BudgetVersion) -> Blocks:
    yield from how_it_was_read(version.file_notes)
    yield _counted(version)
    if rejected := [item for item in version.lines if item.decision == "rejected"]:
        yield Heading("Rejected")
        rows = [[item.item, item.kind, Money(item.total), item.comment] for item in rejected]
        yield Table(["Item", "Category", "Amount", "ERCOT's reason"], rows)
    for choice, options in version.choices.items():
        yield Heading(f"Choice: {choice}")
        yield _options(version, choice, options)
    if any(item.treatment == "capital" for item in version.lines):
        yield Heading("Capital items")
        yield Table.of(version.items.filter(treatment="capital"), "item", *BudgetItem.CAPITAL)


def by_month(version: BudgetVersion) -> Blocks:
    costs, capacity, rows = version.costs(), version.monthly_capacity, []
    if costs:
        amounts = {name: [getattr(costs.get(month, Costs()), name) for month in capacity] for name in CLASSES}
        series = [Series(CLASSES[name], each) for name, each in amounts.items() if any(each)]
        yield Chart("The lines that count", [f"{month:%b %y}" for month in capacity], series, "$")
    agreement = version.budget.agreement
    by_the_month = not agreement or agreement.unit.standby_rule == "monthly"
    for month, standby in version.standby(costs, "monthly").items():
        each, terms = costs.get(month, Costs()), capacity[month]
        dollars = (each.incentive + each.no_incentive, each.capital, each.fuel, standby.value if by_the_month else 0)
        figures = [Money(amount) if amount else None for amount in dollars]
        rows.append([Month(month), terms["capacity_mw"], terms["target_availability_pct"], *figures])
    columns = ["Month", "Capacity (MW)", "Target Availability (%)", "Without capital", "Capital", "Fuel"]
    yield Table([*columns, "Standby by the 2026 rule ($/h)"], rows)


def unit_data(version: BudgetVersion) -> Blocks:
    if not version.budget.is_update:
        yield Facts.of(version, *version.PARTICULARS, "work_plan")
        yield Heading("Fuel and variable costs")
        yield fuel_estimate(version)
        for label, text in (("Fuel adder", version.fuel_adder_basis), ("Fuel supply", version.fuel_contracts)):
            if text:
                yield Text(f"{label}: {text}")
        if version.verifiable_costs:
            yield Text("The unit has approved verifiable costs.")
        yield from _figures("Start", {STARTS[row["start_type"]]: figures_of(row) for row in version.starts})
        yield from _figures("Output", {LEVELS[row["level"]]: figures_of(row) for row in version.running})
    if declared := list(_declarations(version)):
        yield Heading("Declarations")
        yield from declared


def _figures(title: str, rows: Mapping[str, Mapping[str, Any]]) -> Blocks:
    if names := [name for name in FIGURES if any(row.get(name) is not None for row in rows.values())]:
        yield Table([title, *map(FIGURES.__getitem__, names)], [[key, *map(rows[key].get, names)] for key in rows])


def _declarations(version: BudgetVersion) -> Blocks:
    yield from affirmations(version)
    if version.attested_by:
        yield Text(f"The Affiliate's work is at fair market value, as attested by {version.attested_by}.")


def changes(old: BudgetVersion, new: BudgetVersion) -> Table:
    return Table(["Line", "What", str(old), str(new)], list(differences(old, new)), empty="Nothing has changed.")
