"""The content of a budget's version: from typed rows to items and back, copies, and differences."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.text import capfirst

from core.acts import Act
from core.attributes import Attribute
from core.audit import delete, save, save_changes
from core.values import Money, as_json
from protocols.calendar import add_months, months
from protocols.exact import cents
from protocols.refusals import Problem, refuse_if_any
from rmr.models.budgets import FIGURES, LEVELS, STARTS, Budget, BudgetItem, BudgetVersion
from rmr.services.actual_costs import treatment_problems

Rows = Sequence[Mapping[str, Any]]
Difference = tuple[str, str, Any, Any]
_COPIED = (*BudgetVersion.UNIT_DATA, "start_date", "stop_date", "capacity", "starts", "running", "picks")


def stored(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Rows as a JSON field keeps them, with every figure as text."""
    return as_json([{key: str(each) if type(each) is int else each for key, each in row.items()} for row in rows])


def tidied(row: Mapping[str, Any]) -> dict[str, Any]:
    """Later steps find a line, a choice and an option by name, and a browser's input drops a line break."""
    return dict(row) | {key: " ".join(row[key].split()) for key in ("item", "choice", "option") if row.get(key)}


def _items_of(rows: Rows, version: BudgetVersion) -> dict[str, dict[str, Any]]:
    items: dict[str, dict[str, Any]] = {}
    problems: list[Problem] = []
    period = months(version.start_date, version.stop_date)
    for row in map(tidied, rows):
        name, first, last = row["item"], row["month"], row.get("through") or row["month"]
        kind = {"category": row["category"], "treatment": row.get("treatment") or "expense"}
        kind |= {"affiliate": bool(row.get("affiliate"))}
        item = items.setdefault(name, kind | {"amounts": {}})
        problems += treatment_problems(name, kind["category"], kind["treatment"])
        if unlike := [key for key in kind if kind[key] != item[key]]:
            problems.append(Problem(f"The rows of “{name}” differ in {' and '.join(unlike)}.", "lines"))
        if last < first:
            problems.append(Problem(f"“{name}” runs through {last:%B %Y}, which is before {first:%B %Y}.", "lines"))
        elif outside := [month for month in (first, last) if month not in period]:
            problems.append(Problem(f"“{name}” has {outside[0]:%B %Y}, which is outside the budget's period.", "lines"))
        elif twice := [month for month in months(first, last) if str(month) in item["amounts"]]:
            problems.append(Problem(f"“{name}” has {twice[0]:%B %Y} twice.", "lines"))
        else:
            item["amounts"] |= {str(month): str(cents(row["amount"])) for month in months(first, last)}
        for key in (*BudgetItem.ALTERNATIVE, *BudgetItem.CAPITAL):
            if (
                (value := row.get(key)) not in (None, "")
                and value is not False
                and item.setdefault(key, value) != value
            ):
                problems.append(Problem(f"The rows of “{name}” differ in {key}.", "lines"))
    refuse_if_any(dict.fromkeys(problems))
    return items


def set_lines(version: BudgetVersion, rows: Rows, act: Act, *, whole: bool = False) -> None:
    """Make the version hold exactly these rows. Unless they are `whole`, an item keeps the details that they omit."""
    present = {item.item: item for item in version.items.all()}
    blank = {key: getattr(BudgetItem(), key) for key in BudgetItem.PROPOSED} if whole else {}
    for name, values in _items_of(rows, version).items():
        item = present.pop(name, None) or BudgetItem(proposal=version, item=name)
        values = blank | values
        if any(getattr(item, key) != value for key, value in values.items()):
            save_changes(item, values | {"decision": "", "comment": ""}, act, "Line set")
    for item in present.values():
        delete(item, act, "Line removed")


def rows_of(version: BudgetVersion) -> list[dict[str, Any]]:
    """The rows that would give this version. Equal amounts in months that follow each other share a row."""
    rows: list[dict[str, Any]] = []
    for item in version.lines:
        about = {name: getattr(item, name) for name in ("item", *BudgetItem.PROPOSED)}
        row: dict[str, Any] = {}
        for month, amount in item.monthly.items():
            if row and row["amount"] == amount and add_months(row["through"] or row["month"], 1) == month:
                row["through"] = month
            else:
                rows.append(row := about | {"month": month, "through": None, "amount": amount})
    return rows


def fitted_capacity(rows: Rows, first: date, last: date) -> list[dict[str, Any]]:
    """A row for each month of the period. A new month takes the figures of the nearest one."""

    def nearest(month: date) -> Mapping[str, Any]:
        return min(rows, key=lambda row: abs(date.fromisoformat(str(row["month"])) - month))

    return stored([{**nearest(month), "month": month} for month in months(first, last)])


def next_version(budget: Budget, act: Act) -> BudgetVersion:
    """The owner's working copy of the version last sent, with ERCOT's decisions."""
    sent = budget.sent
    values = {name: getattr(sent, name) for name in (*_COPIED, *BudgetVersion.AFFIRMATIONS)}
    version = save(BudgetVersion(budget=budget, number=sent.number + 1, **values), act, "Copied")
    for item in sent.lines:
        kept = {name: getattr(item, name) for name in ("item", "amounts", "decision", "comment", *item.PROPOSED)}
        save(BudgetItem(proposal=version, **kept), act, "Copied")
    return version


def differences(old: BudgetVersion, new: BudgetVersion) -> Iterator[Difference]:
    """What the owner changed, each as the line or subject, what of it, and the old and new values."""
    before, after = ({item.item: item for item in version.lines} for version in (old, new))
    for name in {**before, **after}:
        if name not in after:
            yield name, "Removed", Money(before[name].total), None
        elif name not in before:
            yield name, "Added", None, Money(after[name].total)
        else:
            yield from _item_differences(before[name], after[name])
    yield from _field_differences("Terms", old, new, ("start_date", "stop_date", *new.UNIT_DATA, *new.AFFIRMATIONS))
    for table, key in (("capacity", "month"), ("starts", "start_type"), ("running", "level")):
        earlier = {row[key]: figures_of(row) for row in getattr(old, table)}
        for row in getattr(new, table):
            subject = (STARTS | LEVELS).get(row[key]) or f"{date.fromisoformat(row[key]):%B %Y}"
            for name, value in figures_of(row).items():
                if (was := earlier.get(row[key], {}).get(name)) != value:
                    yield subject, FIGURES[name], was, value


def figures_of(row: Mapping[str, Any]) -> dict[str, Decimal | None]:
    """The numbers of a `stored` row."""
    return {name: None if row[name] is None else Decimal(row[name]) for name in FIGURES if name in row}


def _item_differences(old: BudgetItem, new: BudgetItem) -> Iterator[Difference]:
    was, now = old.monthly, new.monthly
    if changed := [month for month in sorted({*was, *now}) if was.get(month, 0) != now.get(month, 0)]:
        when = ", ".join(f"{month:%b %Y}" for month in changed) if len(changed) < 4 else f"{len(changed)} months"
        yield new.item, f"Total (changed in {when})", Money(old.total), Money(new.total)
    yield from _field_differences(new.item, old, new, new.PROPOSED)


def _field_differences(subject: str, old: Any, new: Any, names: Sequence[str]) -> Iterator[Difference]:
    for each in map(Attribute, names):
        if each.raw(old) != each.raw(new):
            yield subject, capfirst(each.title(type(new))), each.value(old), each.value(new)
