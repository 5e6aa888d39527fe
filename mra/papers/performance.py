"""An event's stored figures as blocks, the same on its page and in its report."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from core.blocks import Blocks, Figures, Note, Table, Text
from core.charts import Chart, Series
from core.values import Badge
from mra.services.hours import hour_from
from protocols.calendar import CPT, INTERVAL
from protocols.exact import plain, rounded


def number(text: str | None, places: int = 3) -> Decimal | None:
    return None if text is None else Decimal(plain(rounded(Decimal(text), places)))


def factor(text: str | None) -> str:
    """With the three places in which factors are published."""
    return "None" if text is None else f"{Decimal(text):.3f}"


def verdict(passed: bool | None) -> Badge | None:
    return None if passed is None else Badge("Passed", "good") if passed else Badge("Failed", "bad")


def _span(row: dict[str, Any]) -> str:
    start = datetime.fromisoformat(row["starts_at"])
    return f"{start.astimezone(CPT):%H:%M}-{(start + INTERVAL).astimezone(CPT):%H:%M}"


def _test(passed: bool, figures: dict[str, Any]) -> str:
    return f"{'Meets' if passed else 'Below'} {factor(figures['pass_mark'])}, Protocols 3.14.4.6.5(8)"


def performance(figures: dict[str, Any], exports: bool) -> Blocks:
    """`exports` is for Other Generation on its own, which has neither baseline nor load."""
    if not (rows := figures["intervals"]):
        yield Text("The event ended before a deployment period began, so there is nothing to score.")
        return
    if figures["factor"] is None:
        yield Note("The deployment period has no full interval, so the event has no factor.")
    else:
        first = f"{Decimal(figures['first_interval_factor']):f}"
        squared = "Squared, Protocols 3.14.4.6.5(9)" if figures["squared"] else "Not squared"
        yield Figures(
            [
                ("Result", "Passed" if figures["passed"] else "Failed", "Both tests must be met"),
                ("Event factor", factor(figures["factor"]), _test(figures["factor_passed"], figures)),
                (
                    "First full interval",
                    first.ljust(5, "0") if "." in first else factor(first),
                    _test(figures["first_interval_passed"], figures),
                ),
                ("Adjusted factor", factor(figures["adjusted_factor"]), squared),
            ]
        )
    if missing := sum(row["missing_readings"] for row in rows):
        yield Note(f"Meter readings missing, counted as no delivery: {missing:,}.", "waiting")
    base, load = ([Decimal(row[name]) for row in rows] for name in ("baseline_mw", "load_mw"))
    delivered = [one - other for one, other in zip(base, load, strict=True)]
    owed = [Decimal(row["obligation_mw"]) * Decimal(row["fraction"]) for row in rows]
    lines = [] if exports else [Series("Baseline", base, "line"), Series("Load", load, "line")]
    series = [
        Series("Delivered", delivered, "bar"),
        Series("Obligation", owed, "dashed"),
        *lines,
    ]
    title = "Export and obligation" if exports else "Baseline, load and obligation"
    yield Chart(title, list(map(_span, rows)), series, "Effective MW")
    measured = ["Export (MW)"] if exports else ["Baseline (MW)", "Load (MW)"]
    yield Table(
        ["Interval (CPT)", *measured, "Obligation (MW)", "Share of interval", "Factor", "After squaring"],
        [
            [
                _span(row) + ("" if row["counted"] else " (not counted)"),
                *(number(row[name]) for name in (*("baseline_mw", "load_mw")[: len(measured)], "obligation_mw")),
                *(number(row[name], 4) for name in ("fraction", "factor")),
                number(row["adjusted"], 4) if figures["squared"] else None,
            ]
            for row in rows
        ],
    )
    yield Text(
        "Power is in effective MW: after shift factors and losses. A last partial interval does not count. "
        "A month is paid by the time-weighted mean of its events' adjusted factors."
    )


def against_plan(hours: list[dict[str, Any]], generator: bool) -> Table:
    rows = [
        [
            str(hour_from(row)),
            number(row["planned_mw"]),
            number(row["delivered_mw"]),
            *([row["followed"]] if generator else []),
            Badge("Short", "bad") if row["short"] else Badge("Met", "good") if row["delivered_mw"] else "",
        ]
        for row in hours
    ]
    return Table(
        ["Contracted Hour", "Plan (MW)", "Delivered (MW)", *(["Followed"] if generator else []), "Result"], rows
    )
