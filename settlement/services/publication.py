"""Statements, and their publication: once, in order, and billing only the change."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal

import polars as pl
from django.db.models import Count

from core.acts import Act
from core.audit import save, save_changes, save_many
from core.deadlines import DeadlineRule
from core.mail import notify
from core.models.holidays import business_days
from core.models.participants import Participant
from core.values import as_text
from market.services.notices import draft_notice
from protocols.calendar import DAY, RUN_KINDS, days
from protocols.charges import CHARGES, ERCOT
from protocols.exact import dollars
from protocols.periods import days_text, period_text, spans
from protocols.refusals import Check, Problem, refuse_if_any
from protocols.settlement.case import CASE_TABLES
from protocols.settlement.resettlement import RESETTLEMENT_PAUSE
from settlement.cases import apart_of
from settlement.models.runs import PublishedDay, Run, Statement
from settlement.services.invoices import bill_statement
from settlement.services.published import daily_across, daily_of, published_runs, replaced_runs, sums

IN_ORDER = Check("statements-in-order", "9.5", "A statement never replaces one of a later kind or with newer inputs")
PAUSE = Check("resettlement-pause", "9.5", "No resettlement is issued in the 20 days before a Final or True-Up")
STATEMENTS_DUE = DeadlineRule("statements-due", "9.5", "Publish the statements")
RESETTLEMENT_NOTICE = DeadlineRule("resettlement-notice", "9.5", "Issue the Market Notice of a resettlement")

AFTER_PUBLICATION: list[Callable[[Run, Act], None]] = []
"""Called in the transaction that publishes a run, once its days stand published. The run itself is saved last."""


def out_of_order(run: Run) -> list[Problem]:
    found = []
    for first, last, other in spans(published_runs(run.first_day, run.last_day)):
        later_kind = RUN_KINDS.index(other.run) > RUN_KINDS.index(run.run)
        if later_kind or (other.run == run.run and (other.frozen_at, other.pk) > (run.frozen_at, run.pk)):
            why = f"a {other.get_run_display()} run" if later_kind else "newer inputs"
            text = f"{period_text(first, last)} already stands published from {why} (run {other.pk})."
            found.append(IN_ORDER.problem(f"{text} Discard this run, and start a {other.get_run_display()} run."))
    return found


def in_the_pause(run: Run, today: date) -> list[Problem]:
    """The days that this run would resettle too close to their next scheduled statement."""
    if run.run == RUN_KINDS[-1]:
        return []
    following, calendar = RUN_KINDS[RUN_KINDS.index(run.run) + 1], business_days()
    close = [
        day
        for day, other in published_runs(run.first_day, run.last_day).items()
        if other.run == run.run
        and 0 <= (calendar.statement_date(day, following) - today) / DAY <= RESETTLEMENT_PAUSE.on(today)
    ]
    text = f"The {Run.Kind(following).label} for {days_text(close)} is due within {RESETTLEMENT_PAUSE.on(today)} days"
    return [PAUSE.problem(f"{text}, and will carry the correction.")] if close else []


def obstacles(run: Run, today: date) -> list[Problem]:
    return [*out_of_order(run), *in_the_pause(run, today)]


def is_current(run: Run) -> bool:
    """Whether an unpublished run's change is still measured from what stands published."""
    return replaced_runs(run) == published_runs(run.first_day, run.last_day)


def _totals(lines: pl.DataFrame) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for (qse, charge), amount in sorted(sums(lines.filter(pl.col("qse") != ERCOT), "qse", "charge").items()):
        found[qse][charge] = str(amount)
    return found


def _with_amounts_apart(run: Run, first_day: date, last_day: date) -> set[str]:
    return set(apart_of(run).filter(pl.col("date").is_between(first_day, last_day))["qse"].unique())


def draw_up_statements(run: Run, act: Act) -> None:
    """One for each QSE that has amounts in this run or had any before, measured from what stands published now."""
    standing = published_runs(run.first_day, run.last_day)
    earlier = PublishedDay.objects.filter(date__in=standing).order_by().values("date").annotate(times=Count("pk"))
    run.replaces = {day.isoformat(): other.pk for day, other in standing.items()}
    run.resettlement = any(other.run == run.run for other in standing.values())
    run.revision = 1 + max((row["times"] for row in earlier), default=0)
    now, before = _totals(daily_of(run)), _totals(daily_across(standing))
    stretches = [(run.first_day, run.last_day, run), *spans(standing)]
    drawn = {each.qse.code: each for each in run.statements.select_related("qse")}
    apart = {code for first, last, each in stretches for code in _with_amounts_apart(each, first, last)}
    for qse in Participant.objects.filter(code__in={*now, *before, *drawn, *apart}).order_by("code"):
        net, old = (sum(map(Decimal, each[qse.code].values()), Decimal(0)) for each in (now, before))
        values = {"totals": now[qse.code], "previous_totals": before[qse.code], "net": net, "net_change": net - old}
        save_changes(drawn.get(qse.code) or Statement(run=run, qse=qse), values, act, "Calculated")


def publish(run: Run, act: Act) -> None:
    refuse_if_any(obstacles(run, act.today))
    draw_up_statements(run, act)
    run.published_at = act.at
    totals = defaultdict(list)
    own = sums(daily_of(run).filter(pl.col("resource").is_not_null()), "date", "resource", "charge")
    for (day, resource, charge), amount in sorted(own.items()):
        totals[day].append([resource, charge, str(amount)])
    save_many([PublishedDay(run=run, date=day, totals=totals[day]) for day in days(run.first_day, run.last_day)], act)
    for statement in run.statements.select_related("qse").order_by("qse__code"):
        statement.status = "published"
        save(statement, act, "Published")
        invoice = bill_statement(statement, act)
        billed = (
            f"Its invoice is {invoice.number}, due {as_text(invoice.due_at)}."
            if invoice
            else "There is nothing to bill."
        )
        notify(statement, statement.qse, f"Your {run.title} statement for {run.period}", billed)
    STATEMENTS_DUE.meet(run, act)
    if run.resettlement:
        _draft_resettlement_notice(run, act)
    for follow in AFTER_PUBLICATION:
        follow(run, act)


def _corrected_inputs(run: Run, others: set[Run]) -> str:
    def files(each: Run) -> dict[str, object]:
        return each.case["tables"] | each.case["bulk"]

    changed = [
        table.title
        for name, table in CASE_TABLES.items()
        if any(files(other).get(name) != files(run).get(name) for other in others)
    ]
    return f"These inputs were corrected: {', '.join(changed)}." if changed else "No input has changed."


def _draft_resettlement_notice(run: Run, act: Act) -> None:
    """Its totals are market-wide, since a QSE's own amounts are protected."""
    resettled = {day: other for day, other in replaced_runs(run).items() if other.run == run.run}
    now = sums(daily_across(dict.fromkeys(resettled, run)), "charge")
    before = sums(daily_across(resettled), "charge")
    lines = [
        f"{CHARGES[code].name} ({code}): from {dollars(old)} to {dollars(new)}, a change of {dollars(new - old)}."
        for code in CHARGES
        for old, new in [(before.get(code, Decimal(0)), now.get(code, Decimal(0)))]
        if old != new
    ]
    body = [
        f"ERCOT has resettled RMR and MRA service for {days_text(resettled)}, in run {run.pk}.",
        f"Reason: {act.reason.strip() or _corrected_inputs(run, set(resettled.values()))}",
        "\n".join(lines) or "No market total has changed.",
        "Each QSE's statement shows its own change.",
    ]
    draft_notice(
        act,
        run,
        title=f"Resettlement of {days_text(resettled)}"[:300],
        body="\n\n".join(body),
        deadline=RESETTLEMENT_NOTICE.start(run, act),
        category="settlements",
        audience="QSEs",
        days_affected=days_text(resettled)[:200],
    )
