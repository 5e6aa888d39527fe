"""Views of an MRA's meter data: the availability that it shows, what has arrived, and whether telemetry agrees."""

from datetime import date

import polars as pl
from django.utils import timezone

from agreements.models.agreements import BINDING
from core.access import QSE, STAFF
from core.blocks import Blocks, Buttons, Figures, Heading, Note, Table, Text
from core.charts import Chart, Series
from core.collections import Ask, Download, href
from core.values import Code, Link, Month, as_text
from formats.exports import to_csv
from mra.forms.meters import MonthForm
from mra.models.agreements import Mra
from mra.pages.agreements import MRAS
from mra.papers.reports import availability
from mra.services import meters
from mra.services.duties import NOIE_DATA
from mra.services.hours import contracted_between
from mra.services.report_figures import availability_so_far
from protocols.calendar import DAY, day_of, month_end
from protocols.exact import plain, rounded
from protocols.mra.telemetry import TELEMETRY, VALUES
from protocols.refusals import Problem, Refused

ROWS_SHOWN = 50


def has_served(mra: Mra) -> bool:
    return mra.agreement.status in BINDING and mra.start_date < timezone.localdate()


_MONTHLY = {"form": MonthForm, "when": lambda mra: mra.site_count and has_served(mra)}


def _upload(label: str, table: str, ask: Ask) -> Blocks:
    if (STAFF | QSE).could(ask.user):
        yield Buttons([Link(label, f"/uploads/new/?table={table}")])


def _period(ask: Ask) -> tuple[date, date]:
    """The month, and the last day whose data can be complete."""
    mra, yesterday = ask.record, day_of(timezone.now()) - DAY
    month = ask.values.get("month") or min(yesterday, mra.last_day).replace(day=1)
    if not mra.start_date.replace(day=1) <= month <= min(yesterday, mra.last_day):
        raise Refused(Problem(f"No day of the term of {mra} in {month:%B %Y} has ended.", "month"))
    return month, yesterday


@MRAS.view("availability", "Availability", about="As a Final run would count it.", form=MonthForm, when=has_served)
def its_availability(ask: Ask) -> Blocks:
    mra, (month, through) = ask.record, _period(ask)
    yield Heading(f"{month:%B %Y}")
    if not contracted_between(mra, month, min(through, month_end(month))):
        yield Text("No Contracted Hour of this month has passed.")
        return
    if through < month_end(month):
        yield Note(f"This is the month through {through}. Data that has not arrived counts as unavailable.")
    yield from availability(availability_so_far(mra, month, through))


@MRAS.view("meter-coverage", "Meter coverage", about="Which 15-minute readings have arrived.", **_MONTHLY)
def meter_coverage(ask: Ask) -> Blocks:
    month, through = _period(ask)
    found = meters.coverage(ask.record, month, through)
    expected, missing = int(found["expected"].sum()), int(found["missing"].sum())
    gaps = found.filter(pl.col("missing") > 0)
    yield Figures(
        [
            ("Month", Month(month), ""),
            ("Readings loaded", expected - missing, f"of {expected:,}"),
            ("Sites with gaps", gaps["site"].n_unique(), f"of {found['site'].n_unique():,}"),
        ]
    )
    for deadline in NOIE_DATA.on(ask.record, f"{month:%Y-%m}").filter(status="open"):
        text = f"The data of its NOIE sites is due {as_text(deadline.due_at)} (Protocols {deadline.section})."
        yield Note(text, "bad" if deadline.overdue else "waiting")
    if missing:
        yield from _upload("Upload meter data", "meter", ask)
    days = found.group_by("date").agg(pl.col("expected", "missing").sum()).sort("date")
    series = [Series("Loaded", list(days["expected"] - days["missing"])), Series("Missing", list(days["missing"]))]
    yield Chart("Readings by Operating Day", list(days["date"]), series, "Readings")
    sites = gaps.group_by("site").agg(pl.col("missing").sum(), day=pl.col("date").dt.day())
    worst = sites.sort("missing", "site", descending=[True, False]).head(ROWS_SHOWN)
    rows = [[Code(site), count, listed] for site, count, listed in worst.rows()]
    yield Heading("The sites with the most gaps")
    yield Table(
        ["ESI ID or meter ID", "Readings missing", "On these days of the month"], rows, empty="No reading is missing."
    )
    yield Buttons([Link("Every site and day (CSV)", href(ask.record, f"meter-coverage.csv?month={month:%Y-%m}"))])


@MRAS.view("meter-coverage.csv", "Meter coverage (CSV)", listed=False, **_MONTHLY)
def meter_coverage_file(ask: Ask) -> Download:
    month, through = _period(ask)
    found = meters.coverage(ask.record, month, through)
    return Download(f"{ask.record} meter coverage {month:%Y-%m}.csv", to_csv(found.columns, found.iter_rows()))


@MRAS.view("telemetry", "Telemetry against the meter", about="Protocols 3.14.4.1(9) and 3.14.4.6.1.", **_MONTHLY)
def telemetry(ask: Ask) -> Blocks:
    month, through = _period(ask)
    found = meters.check_telemetry(ask.record, month, through)
    if not found.sent:
        yield Text(f"No telemetry has been loaded for {month:%B %Y}.")
        yield from _upload("Upload telemetry", TELEMETRY.name, ask)
        return
    yield Figures(
        [
            ("Month", Month(month), ""),
            ("Intervals with telemetry", found.sent, f"of {found.expected:,}"),
            ("Compared", len(found.compared), "Where every site has a reading"),
            ("Outside the tolerance", len(found.outside), f"More than {plain(found.allowed_mw)} MW apart"),
        ]
    )
    if found.blanks:
        yield Note(
            "Required values are blank.",
            "bad",
            [f"{VALUES[name]} ({name}): {n:,} intervals" for name, n in found.blanks.items()],
        )
    largest = {each.hour.date: each.error_mw for each in sorted(found.compared, key=lambda each: abs(each.error_mw))}
    if days := sorted(largest):
        series = [Series("Telemetry less meter", [rounded(largest[day], 3) for day in days])]
        yield Chart("Each day's largest difference", days, series, "MW")
    rows = [
        [str(hour), interval, rounded(mw, 3), rounded(mw - error, 3), rounded(error, 3)]
        for hour, interval, mw, error in sorted(found.outside, key=lambda each: -abs(each.error_mw))[:ROWS_SHOWN]
    ]
    yield Heading("The largest differences")
    columns = ["Hour", "Interval", "Telemetry (MW)", "Meter (MW)", "Difference (MW)"]
    yield Table(columns, rows, empty="No interval is outside the tolerance.")
