"""A supplemental deployment study's templates and result."""

from decimal import Decimal
from fractions import Fraction
from typing import Any
from urllib.parse import urlencode

from core.access import Viewer
from core.blocks import Blocks, Buttons, Figures, Heading, Note, Table, Text
from core.charts import Chart, Series
from core.collections import Ask, Download, href
from core.explanations import explanation
from core.values import Code, Link, Money, as_text, who_pays
from formats.frames import from_rows
from formats.writing import csv_chunks
from protocols.refusals import Problem, Refused
from protocols.supplemental.curves import between
from protocols.supplemental.example import five_bus
from protocols.supplemental.tables import INPUTS
from settlement.forms.supplemental import PaidAreaForm, StudyWorkingForm
from settlement.models.studies import Study
from settlement.pages.studies import STUDIES
from settlement.services.supplemental_results import STEPS, Result, result_of, traced

REJECTED = "ERCOT rejected this rule, NPRR444, in May 2013. Nothing here is paid or charged."
MOST_ROWS = 60


@STUDIES.list_view("templates", "Templates for a supplemental study")
def templates(ask: Ask) -> Blocks:
    yield Note(REJECTED, "waiting")
    yield Text("A study covers one 15-minute Settlement Interval. The templates hold the PJM five-bus case.")
    if STUDIES.create and STUDIES.create.open_to(ask.user):
        yield Buttons([Link("Start a supplemental deployment study", f"{STUDIES.href}new/?kind=supplemental")])
    for table in INPUTS.values():
        yield Heading(table.title)
        rows = [
            [Code(each.name), each.required, ". ".join(filter(None, [", ".join(each.choices), each.about]))]
            for each in table.columns
        ]
        yield Table(["Column", "Required", "Holds"], rows)
        yield Buttons([Link(f"{table.title} (CSV)", f"{STUDIES.href}{table.name}.csv")])


def _add_template(name: str) -> None:
    table = INPUTS[name]

    @STUDIES.list_view(f"{table.name}.csv", f"Template: {table.title.lower()}", listed=False)
    def template(ask: Ask) -> Download:
        return Download(f"{table.name}.csv", b"".join(csv_chunks(table, [from_rows(table, five_bus()[name])])))


for _name in INPUTS:
    _add_template(_name)


def _money(text: str | None) -> Money | None:
    return None if text is None else Money(Decimal(text))


def _table(columns: list[str], rows: list[list[Any]]) -> Blocks:
    yield Table(columns, rows[:MOST_ROWS])
    if len(rows) > MOST_ROWS:
        yield Text(f"These are the first {MOST_ROWS} of {len(rows):,}. The JSON file has them all.")


def paid_area(move: dict[str, Any]) -> Chart:
    cap = [(Fraction(point["mw"]), Fraction(point["price"])) for point in move["cap"]]
    sent, priced, lmp = (Fraction(move[name]) for name in ("bpstw", "bpsth", "rtlmp"))
    (mw, prices), (inside, floor) = (
        zip(*curve, strict=True) for curve in (cap, between(cap, min(sent, priced), max(sent, priced)))
    )
    series = [
        Series("Mitigated Offer Cap curve", prices, "line"),
        Series("Step 3 LMP", [lmp, lmp], "dashed", [mw[0], mw[-1]]),
        Series(f"Paid area: {as_text(_money(move['revenue']))} an hour", [lmp] * len(inside), "area", inside, floor),
        Series("Base Points", [lmp, lmp], "points", [sent, priced]),
    ]
    moved = f"{as_text(sent)} MW in Step 2, {as_text(priced)} MW in Step 3"
    return Chart(f"{move['resource']} in SCED interval {move['sced']}: {moved}", mw, series, "$/MWh", "MW")


def _allocations(study: Study, result: Result) -> Blocks:
    def working(row: dict[str, str], name: str) -> Any:
        query, amount = urlencode({"qse": row["qse"], "amount": name}), Decimal(row[name])
        return Link(Money(amount), href(study, f"working/?{query}")) if amount else Money(amount)

    def total(*names: str) -> Money:
        return Money(sum((Decimal(row[name]) for row in charges for name in names), Decimal(0)))

    charges, names = result["charges"], ("paid", "by_load")
    yield Heading("Who would pay under option A: Load Ratio Share")
    yield Table(
        ["QSE", "Load Ratio Share (%)", "Its payments", "Its charge"],
        [[row["qse"], round(100 * Decimal(row["lrs"]), 2), *(working(row, name) for name in names)] for row in charges],
        ["All", "", *map(total, names)],
    )
    names, rows = ("capacity_short", "uplift"), []
    for row in charges:
        both = sum(Decimal(row[name]) for name in names)
        parts = (working(row, name) for name in names)
        rows.append(
            [row["qse"], Decimal(row["shortfall_mw"]), *parts, Money(both), Money(both - Decimal(row["by_load"]))]
        )
    yield Heading("Who would pay under option B: those short of capacity first")
    yield Table(
        ["QSE", "Shortfall (MW)", "Capacity-short charge", "Uplift", "In all", "More than under A"],
        rows,
        ["All", "", *map(total, names), total(*names), ""],
    )
    yield Text(
        "ERCOT would pay a negative amount. Each opens into its working. Rounding can leave the totals cents apart."
    )


def _dispatch(study: Study, result: Result) -> Blocks:
    def revenue(move: dict[str, Any]) -> Any:
        query = urlencode({"resource": move["resource"], "sced": move["sced"]})
        return move["revenue"] and Link(_money(move["revenue"]), href(study, f"area/?{query}"))

    yield Heading("Base Points")
    yield from _table(
        ["Resource", "SCED", "Step 2 (MW)", "Step 3 (MW)", "LMP ($/MWh)", "Revenue an hour", "Not paid because"],
        [
            [
                *(f"{move['resource']}{' (proxy offer)' if move['proxy'] else ''}", move["sced"]),
                *(Decimal(move["bpstw"]), Decimal(move["bpsth"]), _money(move["rtlmp"]), revenue(move), move["unpaid"]),
            ]
            for move in sorted(result["moves"], key=lambda move: move["bpstw"] == move["bpsth"])
        ],
    )
    yield Heading("LMPs, in $/MWh")
    yield from _table(
        ["Bus", "SCED", "Step 1: reference", "Step 2", "Step 3: would be paid"],
        [
            [bus, each["sced"], *(_money(each[step]["lmps"][bus]) for step in STEPS)]
            for each in result["intervals"]
            for bus in each["step_2"]["lmps"]
        ],
    )
    binding = [
        [name, each["sced"], number, abs(Decimal(each[step]["flows"][name])), _money(price)]
        for each in result["intervals"]
        for number, step in enumerate(STEPS[1:], 2)
        for name, price in each[step]["shadow_prices"].items()
        if Decimal(price)
    ]
    if binding:
        yield Heading("Binding constraints")
        yield from _table(["Constraint", "SCED", "Step", "Flow (MW)", "Shadow Price ($/MWh)"], binding)


@STUDIES.panel("Result", order=-1)
def outcome(study: Study, user: Viewer) -> Blocks:
    if study.kind == Study.Kind.SUPPLEMENTAL:
        yield Note(REJECTED, "waiting")
    if study.added_cost is None or not solved(study):
        return
    result, total = result_of(study), -study.added_cost
    paid = [move for move in result["moves"] if move["revenue"]]
    yield Figures(
        [
            (
                "Payments for the interval",
                Money(total),
                f"would be {who_pays(total)}" if total else "",
            ),
            ("Price taker MW", Decimal(result["srdptmw"]), "relaxed limits and deployed load"),
            ("Resources that qualify", len(result["payments"]), "moved between Steps 2 and 3"),
        ]
    )
    notes = [*study.notes, *result["notes"]]
    if against := sorted({move["resource"] for move in paid if Decimal(move["revenue"]) < 0}):
        notes.append(f"The formula has no floor at zero, and so charges {', '.join(against)} for a move.")
    if notes:
        yield Note("Notes", "neutral", notes)
    if paid:
        yield paid_area(max(paid, key=lambda move: Decimal(move["revenue"])))
        yield Heading("Who would be paid")
        yield from _table(
            ["Resource", "QSE", "For increases (SRDIAMT)", "For decreases (SRDDAMT)"],
            [
                [row["resource"], row["qse"], _money(row["srdiamt"]), _money(row["srddamt"])]
                for row in result["payments"]
            ],
        )
    yield from _allocations(study, result)


@STUDIES.panel("The dispatch", order=-1)
def dispatched(study: Study, user: Viewer) -> Blocks:
    return _dispatch(study, result_of(study)) if solved(study) else []


def solved(study: Study) -> bool:
    return bool(study.result_id)


@STUDIES.view("result.json", "Every result (JSON)", when=solved)
def result_file(ask: Ask) -> Download:
    return Download("result.json", ask.record.result)


@STUDIES.view("area", "The paid area", form=PaidAreaForm, when=solved, listed=False)
def area(ask: Ask) -> Blocks:
    wanted = ask.values["resource"], ask.values["sced"]
    found = [move for move in result_of(ask.record)["moves"] if (move["resource"], move["sced"]) == wanted]
    if not found or not found[0]["revenue"]:
        raise Refused(Problem("That Resource has no additional revenue in that SCED interval.", "resource"))
    return [Note(REJECTED, "waiting"), paid_area(found[0])]


@STUDIES.view("working", "How this amount came about", form=StudyWorkingForm, when=solved, listed=False)
def working(ask: Ask) -> Blocks:
    qse, amount = ask.values["qse"], ask.values["amount"]
    found = next((each for each in traced(ask.record).charges if each.qse == qse), None)
    if found is None:
        raise Refused(Problem("The study has no such QSE.", "qse"))
    address = href(ask.record, f"working/?{urlencode({'qse': qse, 'amount': amount})}")
    return [Note(REJECTED, "waiting"), *explanation(getattr(found, amount), ask.values["path"], address)]
