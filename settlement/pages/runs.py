import polars as pl
from django.utils import timezone

from core.access import STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Custom, Figures, Note, Table, Text
from core.collections import Ask, Collection, Download, href
from core.problems import problem_table
from core.values import Link, as_text
from formats.results import amounts_csv, factors_csv
from market.kinds import KINDS
from protocols.calendar import day_of
from protocols.charges import LOAD_CHARGES, MRA_CHARGES, RMR_CHARGES
from protocols.engine import SettlementWarning
from protocols.periods import period_text, spans
from protocols.settlement.case import CASE_TABLES
from protocols.settlement.comparison import compare
from settlement.cases import amounts_of, factors_of, thaw
from settlement.forms.runs import OtherRunForm, RunForm
from settlement.models.runs import Run, Statement
from settlement.pages.comparisons import comparison_blocks, moved_table, resettlement_test
from settlement.pages.downloads import case_zip, differences_csv
from settlement.papers import summaries
from settlement.services import invoices, publication, runs
from settlement.services.comparisons import Comparison, request_comparison
from settlement.services.published import daily_across, daily_of, replaced_runs, sums


def overview(run: Run) -> Blocks:
    totals = sums(daily_of(run), "charge")
    groups = {"RMR service, net": RMR_CHARGES, "MRA service, net": MRA_CHARGES, "Charged to load": LOAD_CHARGES}
    yield Figures([summaries.figure(name, summaries.net_of(totals, charges)) for name, charges in groups.items()])
    yield from summaries.warnings_of(run)


def to_approve(run: Run) -> Blocks:
    yield Text("Confirm that you have reviewed the amounts and the warnings. Publishing is a further step.")
    yield from overview(run)


def to_publish(run: Run) -> Blocks:
    due = invoices.due_moment(invoices.usual_due_day(day_of(timezone.now())))
    reason = " Your note becomes the reason in the Market Notice of the resettlement." if run.resettlement else ""
    yield Text(
        f"Each QSE then sees its statement, and is invoiced for the change, due {as_text(due)}. "
        f"This cannot be undone.{reason}"
    )
    yield from overview(run)


RUNS = Collection(
    Run,
    "runs",
    menu="Settlement",
    about="A run freezes the agreements and data of some Operating Days, and settles them.",
    empty="No runs yet. Enter an agreement, upload its month's load and prices, and then start one.",
    key=["run", "first_day", "last_day"],
    columns=["cost", "started_by", Attribute("created_at", "Started")],
    fields=["frozen_at", "revision", "resettlement", "published_at"],
    data=[Attribute("warnings", holds=list[SettlementWarning]), "problems"],
    search=["run", "first_day"],
    filters=["run", "first_day"],
    create=Action(
        runs.start_run, RunForm, "The run uses the records and loaded data as they stand now.", label="Start a run"
    ),
    actions=[
        Action(runs.approve_run, about=to_approve, when=lambda run: not publication.out_of_order(run)),
        Action(
            runs.publish_run, about=to_publish, when=lambda run: not publication.obstacles(run, day_of(timezone.now()))
        ),
        Action(runs.retry_run, about="The run takes the records and loaded data as they stand now."),
        Action(runs.discard_run),
    ],
)


def has_amounts(run: Run) -> bool:
    return bool(run.amounts_id)


@RUNS.panel("Why it failed", order=-3)
def problems(run: Run, user: Viewer) -> Blocks:
    if not run.problems:
        return
    titles = {name: table.title for name, table in CASE_TABLES.items()}
    named = [each | {"input": titles.get(each["table"])} for each in run.problems]
    yield problem_table(named, ["input", "column"])
    lacking = [name for name in KINDS if STAFF.could(user) and any(each["table"] == name for each in run.problems)]
    readiness = f"/readiness/?run={run.run}&first_day={run.first_day}&last_day={run.last_day}"
    uploads = [Link(f"Upload: {titles[name]}", f"/uploads/new/?table={name}") for name in lacking]
    yield Buttons([Link("Who owes what", readiness), *uploads])


@RUNS.panel("Before it is published", order=-4)
def obstacles(run: Run, user: Viewer) -> Blocks:
    if run.status not in ("calculated", "approved"):
        return
    if found := publication.obstacles(run, day_of(timezone.now())):
        yield Note("It cannot be published.", "bad", list(map(str, found)))
    elif not publication.is_current(run):
        yield Note(
            "Another run has been published for these days. The next step measures the changes from that one.",
            "waiting",
        )


@RUNS.panel("Change from what was published before", order=-1)
def change(run: Run, user: Viewer) -> Blocks:
    if earlier := replaced_runs(run):
        old, new = daily_across(earlier), daily_across(dict.fromkeys(earlier, run))
        rows = [
            [period_text(first, last), other, Link("What moved, and why", href(run, f"compare/?other={other.pk}"))]
            for first, last, other in spans(earlier)
        ]
        yield Table(["Operating Days", "Published before in", "Comparison"], rows)
        yield moved_table(old, new)
        if run.resettlement:
            yield from resettlement_test(old, new, day_of(run.created_at))


@RUNS.panel("Result", order=-2)
def result(run: Run, user: Viewer) -> Blocks:
    if not has_amounts(run):
        return
    lines = daily_of(run)
    totals = sums(lines, "charge")
    yield from overview(run)
    if totals and run.first_day < run.last_day:
        own = lines.filter(pl.col("resource").is_not_null())
        yield summaries.daily_chart(run, own, "Amounts for resources by Operating Day")
    if totals:
        yield summaries.by_charge(totals)


@RUNS.panel("Statements", order=-1)
def statements(run: Run, user: Viewer) -> Blocks:
    if has_amounts(run):
        found = Statement.objects.visible_to(user).filter(run=run).select_related("run")
        change = [Attribute("net_change", "Change")] if run.replaces else []
        empty = "No QSE has an amount on these days."
        yield Table.of(found, "qse", "net", *change, link=True, empty=empty)


@RUNS.panel("Factors", order=1)
def factors(run: Run, user: Viewer) -> Blocks:
    if has_amounts(run) and (found := factors_of(run)).height:
        yield summaries.factor_table(found)


@RUNS.view("amounts.csv", "Every amount (CSV)", when=has_amounts)
def amounts(ask: Ask) -> Download:
    return Download("amounts.csv", amounts_csv(amounts_of(ask.record)))


@RUNS.view("factors.csv", "Factors (CSV)", when=has_amounts)
def factors_file(ask: Ask) -> Download:
    return Download("factors.csv", factors_csv(factors_of(ask.record)))


@RUNS.view("case.zip", "Frozen inputs (case.zip)", when=has_amounts)
def frozen_case(ask: Ask) -> Download:
    return case_zip(f"run-{ask.record.pk}-case.zip", thaw(ask.record))


def has_others(run: Run) -> bool:
    return has_amounts(run) and run.overlapping().filter(amounts__isnull=False).exists()


def in_order(ask: Ask) -> list[Run]:
    return sorted((ask.record, ask.values["other"]), key=lambda run: run.pk)


@RUNS.view("compare", "Compare with another run", form=OtherRunForm, when=has_others)
def compare_runs(ask: Ask) -> Blocks:
    earlier, later = in_order(ask)
    job = request_comparison(earlier, later)
    if job.status == "done":
        yield from comparison_blocks(Comparison(earlier, later), job.result["effects"], day_of(later.created_at))
    elif job.status == "failed":
        yield Note("The comparison failed. Staff can retry its job.", "bad", [job, job.error])
    else:
        yield Custom("blocks/waiting.html", {"waiting_for": "A worker is finding which inputs moved the amounts."})
    yield Buttons([Link("Every difference (CSV)", href(ask.record, f"differences.csv?other={ask.values['other'].pk}"))])


@RUNS.view("differences.csv", "Differences from another run (CSV)", form=OtherRunForm, when=has_others, listed=False)
def differences(ask: Ask) -> Download:
    pair = in_order(ask)
    shared = pl.col("date").is_between(max(run.first_day for run in pair), min(run.last_day for run in pair))
    return differences_csv(compare(*(amounts_of(run).filter(shared) for run in pair)), "before", "after")
