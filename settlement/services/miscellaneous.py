"""Miscellaneous Invoices: prepared by one person, issued by another, and corrected only by cancelling (6.6.6.6)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from core import problems
from core.access import ADMIN
from core.acts import Act, Forbidden
from core.audit import save
from core.deadlines import DeadlineRule
from core.jobs import Attempt, job
from core.mail import notify
from core.models.base import Record
from core.models.participants import Participant
from core.workflow import transition
from market.services.notices import draft_notice
from protocols.calendar import BANK_DAYS
from protocols.charges import ERCOT
from protocols.exact import dollars
from protocols.periods import days_text, period_text, spans
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from settlement.models.closeouts import Closeout
from settlement.models.invoices import Invoice
from settlement.models.miscellaneous import InvoiceSet, SetLine
from settlement.services.disputes import resolve_reissued
from settlement.services.invoices import cancel_invoice, due_moment, issue_invoice, line, usual_due_day
from settlement.services.load_shares import APPROVED_SHARES, latest_shares, lines_of, runs_by_day, set_line
from settlement.services.runs import failing_if_refused

DUE_DAY = Check("miscellaneous-due-day", "6.6.6.6", "A miscellaneous Invoice falls due on a later Bank Business Day")
INVOICE_NOTICE = DeadlineRule(
    "miscellaneous-notice", "6.6.6.6", "Issue the Market Notice of a miscellaneous Invoice", 1, "Business Days"
)

Follower = Callable[[InvoiceSet, Act], None]
AFTER_ISSUE: dict[str, Follower] = {}
AFTER_CANCELLING: dict[str, Follower] = {}
"""By kind of set: what else happens in the same transaction."""


def prepare_allocation(act: Act, **values: Any) -> InvoiceSet:
    """A set whose `basis` a worker spreads over load. It replaces the last cancelled one for the same thing."""
    group = InvoiceSet(prepared_by=act.user, **values)
    same = InvoiceSet.objects.filter(
        kind=group.kind, agreement=group.agreement, closeout=group.closeout, month=group.month
    )
    if not group.agreement:
        same = same.filter(title=group.title)
    group.replaces = same.filter(status="cancelled").exclude(replacements__status__in=("issued", "cancelled")).first()
    group.shares = latest_shares(group)
    allocate_set.enqueue(save(group, act, "Prepared"))
    return group


def prepare_free_form(
    act: Act, *, title: str, explanation: str, lines: Sequence[Mapping[str, Any]], **links: Any
) -> InvoiceSet:
    """Whatever the QSEs' lines leave over is ERCOT's."""
    if not ADMIN.could(act.user):
        raise Forbidden("A free-form Invoice is only for an admin.")
    needed = {"title": title, "explanation": explanation, "lines": lines}
    found = [Problem("A free-form Invoice needs this.", name) for name, value in needed.items() if not value]
    found += [Problem(f"Row {n}: the amount is zero.", "lines") for n, row in enumerate(lines, 1) if not row["amount"]]
    if sum(abs(row["amount"]) for row in lines) >= 10**12:
        found.append(Problem("The amounts come to a trillion dollars or more.", "lines"))
    refuse_if_any(found)
    rows = [set_line(row["qse"].code, "MISC", row["amount"], row["description"]) for row in lines]
    if left := -sum(row["amount"] for row in lines):
        rows.append(set_line(ERCOT, "MISC", left, "ERCOT's side"))
    group = InvoiceSet(
        kind=InvoiceSet.Kind.FREE_FORM,
        title=title,
        explanation=explanation,
        prepared_by=act.user,
        status="draft",
        **links,
    )
    _hold(group, rows)
    return save(group, act, "Prepared")


def _hold(group: InvoiceSet, lines: list[SetLine]) -> None:
    group.lines, group.problems = lines, []
    group.total = sum(max(Decimal(each["amount"]), Decimal(0)) for each in lines if each["charge"] != "ROUNDING")


@transition(InvoiceSet, "fail")
def _fail(group: InvoiceSet, act: Act, refusal: Refused) -> None:
    group.problems = problems.kept(refusal)


@transition(InvoiceSet, "finish")
def _finish(group: InvoiceSet, act: Act, lines: list[SetLine]) -> None:
    _hold(group, lines)


@job("allocate-invoice-set", "Allocate a miscellaneous Invoice to load", on_failure=_fail)
def allocate_set(attempt: Attempt) -> None:
    group = attempt.subject
    if group.status not in ("calculating", "failed"):
        return
    with failing_if_refused(attempt, _fail):
        lines = lines_of(group)
        _recipients(lines)
        with attempt.finishing() as act:
            _finish(group, act, lines)


def _recipients(lines: Sequence[SetLine]) -> dict[str, Participant]:
    codes = {each["qse"] for each in lines} - {ERCOT}
    known = Participant.objects.filter(kind="qse").in_bulk(codes, field_name="code")
    refuse_if_any(
        Problem(f"{code} is not a registered QSE. An admin can register it.") for code in sorted(codes - set(known))
    )
    return known


@transition(InvoiceSet, "recalculate")
def recalculate_set(group: InvoiceSet, act: Act) -> None:
    group.shares, group.lines, group.total = latest_shares(group), [], None
    allocate_set.enqueue(group)


@transition(InvoiceSet, "issue")
def issue_set(group: InvoiceSet, act: Act, *, due_on: date | None = None) -> None:
    due_on = due_on or usual_due_day(act.today)
    DUE_DAY.require(due_on > act.today and due_on in BANK_DAYS, "Choose a Bank Business Day after today.", "due_on")
    if group.shares:
        APPROVED_SHARES.require(
            group.shares == latest_shares(group),
            "The approved load shares have changed since this was calculated. Calculate it again.",
        )
    group.approved_by, group.issued_at, group.due_at = act.user, act.at, due_moment(due_on)
    own = defaultdict(list)
    for each in group.lines:
        own[each["qse"]].append(line(each["charge"], each["description"], Decimal(each["amount"])))
    for code, qse in sorted(_recipients(group.lines).items()):
        details = {"kind": Invoice.Kind.MISCELLANEOUS, "title": group.title, "invoice_set": group}
        invoice = issue_invoice(act, qse, own[code], due_on, **details)
        notify(invoice, qse, f"Miscellaneous Invoice {invoice.number}", f"It is due on {due_on} at 17:00 CPT.")
    body = [*_account(group), f"Payment is due on {due_on} at 17:00 CPT."]
    _draft(group, act, f"Miscellaneous Invoices: {group.title}", body, "")
    resolve_reissued(group, act)
    if follow := AFTER_ISSUE.get(group.kind):
        follow(group, act)


def _account(group: InvoiceSet) -> list[str]:
    """What the notice must give. No QSE's share of load is among it."""
    basis, parts = group.basis, [f"ERCOT has issued miscellaneous Invoices: {group.title}.", group.explanation]
    if group.replaces:
        parts.append("They replace earlier Invoices, which are cancelled.")
    if not basis:
        return parts
    values = [f"{basis['charge']}: {dollars(Decimal(basis['amount']))}"]
    if basis["charge"] == "RMRRAMT":
        values.append(f"RMRCE: {dollars(Decimal(basis['capital']))}")
        overpaid = [
            f"RMROP, {date.fromisoformat(month):%B %Y}: {dollars(Decimal(text))}"
            for month, text in sorted(basis["months"].items())
            if Decimal(text)
        ]
        values += overpaid or ["RMROP: $0.00"]
    runs = [f"{period_text(first, last)}: run {run.pk}, {run.title}" for first, last, run in spans(runs_by_day(group))]
    return [*parts, "\n".join(values), "\n".join(["The Hourly Load Ratio Shares come from these runs:", *runs])]


def thread_owner(group: InvoiceSet) -> Closeout | InvoiceSet:
    """Its notices go in the thread of its closeout, or of the first set that it replaces."""
    return group.closeout or (thread_owner(group.replaces) if group.replaces else group)


def _draft(group: InvoiceSet, act: Act, title: str, body: list[str], key: str) -> None:
    draft_notice(
        act,
        thread_owner(group),
        title=title,
        body="\n\n".join(filter(None, body)),
        deadline=INVOICE_NOTICE.start(group, act, key=key),
        category="settlements",
        audience="QSEs",
        days_affected=days_text(runs_by_day(group))
        if len(group.basis.get("months", ())) < 4
        else f"{min(group.shares)} to {max(group.shares)}",
    )


def raise_again(rule: DeadlineRule, subject: Record, start: date | datetime | None, act: Act) -> None:
    """The duty that a cancelled set had met. It keeps its date if that is still ahead, and otherwise runs from now."""
    stages = list(rule.on(subject).values_list("status", flat=True))
    if "met" in stages and "open" not in stages:
        ahead = start is not None and rule.due(start) > act.at
        rule.start(subject, act.by_system, start if ahead else act.at, key=f"reissue {len(stages)}")


@transition(InvoiceSet, "discard")
def discard_set(group: InvoiceSet, act: Act) -> None:
    """No number has been taken yet."""


@transition(InvoiceSet, "cancel")
def cancel_set(group: InvoiceSet, act: Act) -> None:
    for invoice in group.invoices.select_related("qse").order_by("serial"):
        cancel_invoice(invoice, act.by_system)
        notify(invoice, invoice.qse, f"Invoice {invoice.number} is cancelled")
    body = [
        f"ERCOT has cancelled these miscellaneous Invoices: {group.title}.",
        f"Reason: {act.reason}",
        "Whatever was paid on them is refunded.",
    ]
    _draft(group, act, f"Cancelled: {group.title}", body, "cancellation")
    if follow := AFTER_CANCELLING.get(group.kind):
        follow(group, act)
