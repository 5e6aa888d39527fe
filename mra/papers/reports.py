"""A report's stored figures as blocks, for its page and its PDF."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from typing import Any

from core.blocks import Blocks, Facts, Figures, Heading, Note, Table, Text
from core.charts import Chart, Series
from core.documents import paper
from core.values import Code, Month
from mra.models.reports import SENT, Report
from mra.papers.performance import against_plan, performance
from mra.services.report_figures import SITE_COLUMNS
from protocols.mra.availability import STATUSES

AREAS_PRINTED = 100


def _event(figures: dict[str, Any]) -> Blocks:
    event = figures["event"]
    yield Facts(
        [
            ("Event", event["kind"]),
            ("Repeat-back confirmed", datetime.fromisoformat(event["instructed_at"])),
            ("Ramp (minutes)", Decimal(event["ramp_minutes"])),
            ("Recalled", datetime.fromisoformat(event["recalled_at"])),
            ("Baselines", figures["baselines"]),
            ("Measured together with", event["colocated_with"]),
        ]
    )
    yield from performance(figures, event["exports"])
    if figures.get("hours"):
        yield Heading("Delivery against the Availability Plan")
        yield against_plan(figures["hours"], generator=False)


def availability(figures: dict[str, Any]) -> Blocks:
    unit, days = figures["unit"], figures["days"]
    yield Figures(
        [
            (
                "Availability",
                f"{Decimal(figures['factor']):.2%}",
                f"{figures['available']:,} of {figures['counted']:,} {unit}",
            ),
            ("Target Availability", f"{figures['target_pct']}%", ""),
            ("Reduction factor", Decimal(figures["reduction_factor"]), "Multiplies standby pay after the Initial"),
        ]
    )
    names = {"available": "Available", "unavailable": "Unavailable", "left_out": "Left out"}
    series = [Series(name, [day[key] for day in days]) for key, name in names.items()]
    yield Chart(
        "Availability by Operating Day", [date.fromisoformat(day["date"]) for day in days], series, unit.title()
    )
    counts = figures["statuses"]
    rows = [[text, counts[status]] for status, text in STATUSES.items() if status in counts]
    yield Table([f"Contracted {unit}", "Count"], rows, ["All", sum(counts.values())])
    if short := [[day["date"], *(day[key] for key in names)] for day in days if day["unavailable"] or day["left_out"]]:
        yield Heading("Days that were not wholly available")
        yield Table(["Operating Day", *names.values()], short)


def _availability_report(figures: dict[str, Any]) -> Blocks:
    yield from availability(figures)
    yield Text(f"The workbook on this report's page gives the status of each of the contracted {figures['unit']}.")


def _ranges(numbers: Sequence[int]) -> str:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _tdsp(figures: dict[str, Any]) -> Blocks:
    yield Note("Protected Information. Keep it confidential (Protocols 3.14.4.9(3)).")
    areas, sites = figures["areas"], figures["sites"]
    yield Figures([("MRAs", figures["mra_count"], ""), ("Sites in your area", figures["site_count"], "")])
    if undated := figures["undated"]:
        yield Note(f"Resource IDs with no interconnection agreement date on record: {undated:,}.", "waiting")
    yield Heading("Contracted capacity in each Operating Hour")
    rows = [[a["area"], _ranges(a["days"]), _ranges(a["hours_ending"]), Decimal(a["capacity_mw"])] for a in areas]
    yield Table(["Station or ZIP code", "Days of the month", "Hours ending", "Capacity (MW)"], rows[:AREAS_PRINTED])
    yield Heading("Sites")
    yield Table(SITE_COLUMNS, [[*row[:2], Code(row[2]), *row[3:]] for row in sites])
    cut = figures["site_count"] > len(sites) or len(areas) > AREAS_PRINTED
    lead = "These tables show only their first rows. " if cut else ""
    yield Text(f"{lead}The workbook on this report's page lists every site and every hour.")


def contents(report: Report) -> Blocks:
    return {"event": _event, "availability": _availability_report, "tdsp": _tdsp}[report.kind](report.figures)


def _edition(report: Report) -> str | None:
    return "issued" if report.status in SENT else f"draft-{report.version}" if report.status == "draft" else None


@paper("mra-report", "MRA report", edition=_edition)
def report_paper(report: Report) -> Blocks:
    if report.status not in SENT:
        yield Note("Draft. This report has not been issued.", "waiting")
    yield Facts(
        [
            ("To", report.recipient.name),
            ("Month", Month(report.month)),
            ("Issued", report.issued_at),
            ("Replaces the report issued", report.replaces and report.replaces.issued_at),
        ]
    )
    if report.figures:
        yield from contents(report)
