"""Disputes of statements and invoices (9.14)."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

import polars as pl

from core.access import QSE
from core.acts import Act, Forbidden, writing
from core.audit import save
from core.deadlines import DeadlineRule, lapse_all
from core.documents import attach
from core.files import Received
from core.jobs import periodic
from core.mail import notify
from core.workflow import creates, transition
from protocols.calendar import day_of, days
from protocols.charges import CHARGES
from protocols.periods import days_text, spans
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.settlement.comparison import compare
from settlement.cases import amounts_of
from settlement.models.disputes import DISPUTABLE, EXCEPTED, OPEN, Dispute
from settlement.models.invoices import Invoice
from settlement.models.miscellaneous import InvoiceSet
from settlement.models.runs import Run, Statement
from settlement.services.dispute_windows import DISPUTE_PAUSE, closing_days, last_day_to_dispute, trued_up
from settlement.services.publication import AFTER_PUBLICATION
from settlement.services.published import daily_across, published_kinds, published_runs, replaced_runs
from settlement.services.runs import start_run
from settlement.services.slots import UNDER_WAY

SCOPE = Check("dispute-scope", "9.14", "A dispute names one charge type, and days within one month")
PAUSE = Check("dispute-pause", "9.14", "No dispute is accepted in the 20 Business Days before the True-Up")
TIMELY = Check("dispute-timely", "9.14", "A True-Up or an invoice is disputed within 10 Business Days")
CHANGED = Check("dispute-changed", "9.14", "A dispute of a True-Up or an invoice covers only what changed")
REJECT_EXCEPTIONS = DeadlineRule("dispute-exceptions", "9.14", "Accept or reject the exceptions", 10, "Business Days")
GO_TO_ADR = DeadlineRule("dispute-adr", "9.14", "Take the denied dispute to ADR, or let it close", 45)


def _too_late(what: str, issued: date, today: date) -> Iterator[Problem]:
    if today > (last := last_day_to_dispute(issued)):
        yield TIMELY.problem(f"{what} was issued on {issued}, and could be disputed through {last}.")


def _has_changed(statement: Statement, charge: str, first: date, last: date) -> bool:
    def lines(run: Run, start: date, stop: date) -> pl.DataFrame:
        return amounts_of(run, statement.qse.code).filter(pl.col("date").is_between(start, stop), charge=charge)

    now = lines(statement.run, first, last)
    earlier = {day: run for day, run in replaced_runs(statement.run).items() if first <= day <= last}
    before = pl.concat([now.clear(), *(lines(run, start, stop) for start, stop, run in spans(earlier))])
    return not compare(before, now).is_empty()


def _before_the_true_up(run: Run, first: date, last: date, today: date) -> Iterator[Problem]:
    named = set(days(first, last))
    if trued := named & trued_up(run):
        yield TIMELY.problem(f"The True-Up for {days_text(trued)} is published. Dispute that statement instead.")
    elif closed := named - closing_days(run, today).keys():
        yield PAUSE.problem(
            f"Disputes of {days_text(closed)} closed {DISPUTE_PAUSE.on(first)} Business Days before the True-Up's "
            "date. What the True-Up changes can be disputed once it is published."
        )


def _statement_problems(dispute: Dispute, statement: Statement, today: date) -> Iterator[Problem]:
    run, first, last = statement.run, dispute.first_day, dispute.last_day
    if not run.first_day <= first <= last <= run.last_day:
        yield SCOPE.problem(f"Name days of the statement, in order: {run.period}.", "first_day")
        return
    if dispute.charge not in CHARGES:
        yield SCOPE.problem("Statements do not carry this charge type.", "charge")
        return
    true_up = run.run == Run.Kind.TRUE_UP
    if not true_up:
        yield from _before_the_true_up(run, first, last, today)
    if true_up or dispute.invoice:
        assert run.published_at
        yield from _too_late("The invoice" if dispute.invoice else "The statement", day_of(run.published_at), today)
        if not _has_changed(statement, dispute.charge, first, last):
            yield CHANGED.problem("This charge did not change from the previous statement on these days.", "charge")


def _invoice_problems(dispute: Dispute, invoice: Invoice, today: date) -> Iterator[Problem]:
    if invoice.status == "cancelled":
        yield Problem("This invoice is cancelled.", "invoice")
    yield from _too_late("The invoice", day_of(invoice.issued_at), today)
    if dispute.charge not in {each["charge"] for each in invoice.lines}:
        yield CHANGED.problem("The invoice has no line of this charge type.", "charge")
    if not dispute.first_day <= dispute.last_day or dispute.first_day.replace(day=1) != dispute.last_day.replace(day=1):
        yield SCOPE.problem("Name days of one month, in order.", "last_day")


@creates(QSE)
def file_dispute(
    act: Act,
    *,
    charge: str,
    amount: Decimal,
    description: str,
    statement: Statement | None = None,
    invoice: Invoice | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    evidence: Received | None = None,
) -> Dispute:
    """Without days, it covers those of the statement, or else the day of the invoice."""
    named = invoice or statement
    if named is None or (invoice and statement and invoice.statement != statement):
        raise Refused(Problem("Name either a statement or an invoice.", "statement"))
    if not named.readers.allows(act.user, named):
        raise Forbidden("A QSE can dispute only its own published statements and invoices.")
    SCOPE.require(charge in DISPUTABLE, "Choose a charge type.", "charge")
    if not amount:
        raise Refused(Problem("Give the change that you ask for. It cannot be zero.", "amount"))
    statement = invoice.statement if invoice else statement
    issued = day_of(invoice.issued_at) if invoice else act.today
    whole = (statement.run.first_day, statement.run.last_day) if statement else (issued, issued)
    first, last = first_day or whole[0], last_day or first_day or whole[1]
    dispute = Dispute(
        qse=named.qse,
        statement=statement,
        invoice=invoice,
        charge=charge,
        first_day=first,
        last_day=last,
        amount=amount,
        description=description,
    )
    if statement:
        refuse_if_any(_statement_problems(dispute, statement, act.today))
    elif invoice:
        refuse_if_any(_invoice_problems(dispute, invoice, act.today))
    same = {"statement": statement, "invoice": invoice, "charge": charge, "first_day": first, "last_day": last}
    if twin := Dispute.objects.filter(status__in=OPEN, amount=amount, **same).first():
        raise Refused(f"{twin} already asks for this.")
    save(dispute, act, "Filed")
    if evidence:
        attach(dispute, act, evidence)
    notify(dispute, None, f"{dispute.qse} has filed dispute {dispute.pk}")
    return dispute


def _standing_amount(dispute: Dispute) -> Decimal:
    lines = daily_across(published_runs(dispute.first_day, dispute.last_day), dispute.qse.code)
    return Decimal(lines.filter(charge=dispute.charge)["amount"].sum())


def _round(rule: DeadlineRule, dispute: Dispute) -> str:
    """A dispute can be decided more than once, and each decision starts a clock of its own."""
    earlier = rule.on(dispute).count()
    return f"decision {earlier + 1}" if earlier else ""


@transition(Dispute, "decide")
def decide_dispute(dispute: Dispute, act: Act, *, outcome: str, resolution: str) -> None:
    """The outcome of ADR is final."""
    final = dispute.status == "adr"
    if outcome not in Dispute.Outcome.values:
        raise Refused(Problem("Choose an outcome.", "outcome"))
    dispute.outcome, dispute.resolution, dispute.decided_at = outcome, resolution, act.at
    dispute.stood_at = _standing_amount(dispute) if dispute.statement else None
    dispute.status = ("closed" if outcome == Dispute.Outcome.DENIED else "granted") if final else outcome
    if rule := {EXCEPTED: REJECT_EXCEPTIONS, "denied": GO_TO_ADR}.get(dispute.status):
        rule.start(dispute, act, party=dispute.qse, key=_round(rule, dispute))
    notify(dispute, dispute.qse, f"Dispute {dispute.pk}: {dispute.get_outcome_display().lower()}")


def _ran_out(rule: DeadlineRule, dispute: Dispute, act: Act) -> bool:
    return rule.on(dispute).filter(status="open", due_at__lt=act.at).exists()


def _answer_in_time(rule: DeadlineRule, dispute: Dispute, act: Act) -> None:
    if _ran_out(rule, dispute, act):
        raise Refused(Problem(f"The {rule.span} {rule.unit} for this have run out.", section=rule.section))
    rule.meet(dispute, act)
    notify(dispute, None, f"{dispute.qse} has answered the decision on dispute {dispute.pk}")


@transition(Dispute, "accept")
def accept_exceptions(dispute: Dispute, act: Act) -> None:
    (REJECT_EXCEPTIONS.meet if act.user else REJECT_EXCEPTIONS.lapse)(dispute, act)
    if _is_corrected(dispute):
        dispute.status = "resettled"


@transition(Dispute, "reject")
def reject_exceptions(dispute: Dispute, act: Act) -> None:
    _answer_in_time(REJECT_EXCEPTIONS, dispute, act)


@transition(Dispute, "take-to-adr")
def take_to_adr(dispute: Dispute, act: Act) -> None:
    _answer_in_time(GO_TO_ADR, dispute, act)


@transition(Dispute, "expire")
def _expire(dispute: Dispute, act: Act) -> None:
    GO_TO_ADR.lapse(dispute, act)


@transition(Dispute, "withdraw")
def withdraw_dispute(dispute: Dispute, act: Act) -> None:
    lapse_all(dispute, act)


@transition(Dispute, "close")
def close_dispute(dispute: Dispute, act: Act) -> None:
    notify(dispute, dispute.qse, f"Dispute {dispute.pk} is closed")


@transition(Dispute, "resettle")
def start_resettlement(dispute: Dispute, act: Act) -> Run:
    """One run for each stretch of its days, of the kind that stands published for them."""
    if busy := dispute.resettlements().filter(status__in=UNDER_WAY).first():
        raise Refused(f"{busy} is already under way for this dispute.")
    stretches = spans(published_kinds(dispute.first_day, dispute.last_day))
    started = [start_run(act, run=kind, first_day=first, last_day=last) for first, last, kind in stretches]
    dispute.runs = [*dispute.runs, *(run.pk for run in started)]
    return started[0]


def _is_corrected(dispute: Dispute) -> bool:
    """Whether all its days have been published since the decision, and its charge has moved. Notes by how much."""
    if not dispute.statement or not dispute.decided_at or dispute.stood_at is None:
        return False
    standing = published_runs(dispute.first_day, dispute.last_day).values()
    # The run that is being published has no time of publication stored yet.
    if all(run.published_at is None or run.published_at >= dispute.decided_at for run in standing):
        dispute.adjustment = _standing_amount(dispute) - dispute.stood_at or None
    return dispute.adjustment is not None


@transition(Dispute, "resolve")
def _resolve(dispute: Dispute, act: Act, adjustment: Decimal | None) -> None:
    dispute.adjustment = adjustment
    notify(dispute, dispute.qse, f"Dispute {dispute.pk} has been resettled")


def _resolve_resettled(run: Run, act: Act) -> None:
    for dispute in Dispute.objects.filter(status="granted", first_day__lte=run.last_day, last_day__gte=run.first_day):
        if _is_corrected(dispute):
            _resolve(dispute, act.by_system.because(f"Published in run {run.pk}."), dispute.adjustment)


AFTER_PUBLICATION.append(_resolve_resettled)


def resolve_reissued(reissued: InvoiceSet, act: Act) -> None:
    """The granted disputes of the set that this one replaces."""
    for dispute in Dispute.objects.filter(status="granted", invoice__invoice_set__replacements=reissued):
        assert dispute.invoice
        new, old = (
            sum((Decimal(each["amount"]) for each in lines if each["charge"] == dispute.charge), Decimal(0))
            for lines in ([row for row in reissued.lines if row["qse"] == dispute.qse.code], dispute.invoice.lines)
        )
        _resolve(dispute, act.by_system.because("The invoice was reissued."), new - old)


@periodic(timedelta(hours=1))
def close_unanswered_disputes(act: Act) -> None:
    with writing():
        for dispute in Dispute.objects.filter(status__in=(EXCEPTED, "denied")):
            if _ran_out(REJECT_EXCEPTIONS, dispute, act):
                accept_exceptions(dispute, act.because("They were not rejected in time."))
            elif _ran_out(GO_TO_ADR, dispute, act):
                _expire(dispute, act)
