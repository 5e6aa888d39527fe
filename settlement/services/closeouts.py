"""Closing out an agreement: over-payments and contributed capital (3.14.1.16, 3.14.1.19, 6.6.6.6)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any

from agreements.models.agreements import BINDING, Agreement
from core.access import STAFF
from core.acts import Act, writing
from core.audit import save
from core.deadlines import DeadlineRule, lapse_all
from core.documents import attach
from core.files import Received
from core.jobs import periodic
from core.mail import notify
from core.models.deadlines import Deadline
from core.workflow import assign, creates, transition
from market.models.notices import Notice
from market.services.notices import discard_notice, draft_notice, topic_of
from protocols.calendar import months
from protocols.closeout.miscellaneous import RMRRAMT
from protocols.exact import cents, dollars
from protocols.formula import Quantity, given
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from settlement.models.closeouts import BILLED, UNBILLED, Closeout
from settlement.models.invoices import Invoice
from settlement.models.miscellaneous import LIVE, InvoiceSet
from settlement.services.invoices import AFTER_PAYMENT, AFTER_REVERSAL
from settlement.services.miscellaneous import AFTER_CANCELLING, AFTER_ISSUE, prepare_allocation, raise_again
from settlement.services.publication import AFTER_PUBLICATION
from settlement.services.published import first_true_up
from settlement.services.refunds import capital_refund, items_now, items_of, repays_capital

AFTER_TERM = Check("closeout-after-term", "3.14.1.19(3)", "An agreement is closed out after its termination date")
OVERPAYMENT = Check(
    "closeout-overpayment", "6.6.6.6(1)", "An over-payment is positive, and belongs to a month of an RMR term"
)
ACTUAL_COST = Check("closeout-actual-cost", "3.14.1.19(3)(b)", "An MRA's capital is compared with its actual cost")
LUMP_SUM_NOTICE = DeadlineRule(
    "capital-refund-notice", "3.14.1.19(3)(f)", "Issue the Market Notice of the capital refund", 5, "Business Days"
)
CLOSEOUT_DUE = DeadlineRule("closeout-invoice", "6.6.6.6(1)", "Issue the closeout Invoice", 30)


def lump_sum(closeout: Closeout) -> Quantity:
    """RMRRAMT or MRACERAMT."""
    capital = capital_refund(closeout, items_of(closeout))
    if closeout.agreement.service == Agreement.Service.MRA:
        return capital
    overpaid = [given("RMROP", amount, "The closeout", f"{month:%Y-%m}") for month, amount in closeout.overpaid.items()]
    return RMRRAMT(RMRCE=capital, RMROP=overpaid)


@creates(STAFF)
def start_closeout(act: Act, *, agreement: Agreement, outcome: str, tax_rate_pct: Decimal | None = None) -> Closeout:
    over = agreement.status in BINDING and agreement.stop_date < act.today
    AFTER_TERM.require(over, f"The term of {agreement} has not ended.", "agreement")
    if agreement.closeouts.filter(status__in=UNBILLED).exists():
        raise Refused(Problem(f"{agreement} already has a closeout that is not yet invoiced.", "agreement"))
    rate = {} if tax_rate_pct is None else {"tax_rate_pct": tax_rate_pct}
    closeout = save(Closeout(agreement=agreement, outcome=outcome, **rate), act, "Started")
    watch_ended_agreements(act.by_system)
    return closeout


@transition(Closeout, "edit")
def edit_closeout(closeout: Closeout, act: Act, **values: Any) -> None:
    assign(closeout, {name: value for name, value in values.items() if value is not None})


def live_set(closeout: Closeout) -> InvoiceSet | None:
    return closeout.invoice_sets.filter(status__in=LIVE).first()


def _require_no_set(closeout: Closeout) -> None:
    if live_set(closeout):
        raise Refused("Its invoices are already prepared. Discard or cancel them first.")


@transition(Closeout, "set-overpayments")
def set_overpayments(closeout: Closeout, act: Act, *, overpayments: Sequence[Mapping[str, Any]]) -> None:
    _require_no_set(closeout)
    agreement, field = closeout.agreement, "overpayments"
    OVERPAYMENT.require(agreement.service == Agreement.Service.RMR, "Only an RMR agreement has over-payments.", field)
    term, found = months(agreement.start_date, agreement.stop_date), []
    for month, count in Counter(row["month"] for row in overpayments).items():
        if month not in term or count > 1:
            found.append(
                OVERPAYMENT.problem(
                    f"{month:%B %Y} is {'listed twice' if month in term else 'outside the term'}.", field
                )
            )
    if not all(0 < row["amount"] < 10**10 for row in overpayments):
        found.append(OVERPAYMENT.problem("An over-payment is above zero, and below ten billion dollars.", field))
    refuse_if_any(found)
    closeout.overpayments = [
        {"month": str(row["month"]), "amount": f"{row['amount']:.2f}", "reason": row.get("reason", "")}
        for row in sorted(overpayments, key=lambda row: row["month"])
    ]


def _refund_title(closeout: Closeout) -> str:
    return f"Refund of contributed capital under {closeout.agreement}"[:300]


def _repaid_title(closeout: Closeout) -> str:
    return f"Contributed capital under {closeout.agreement} has been repaid"[:300]


def _discard_draft(closeout: Closeout, title: str, act: Act) -> None:
    """A draft notice must not go out once it is untrue. One that was issued stands, for staff to correct."""
    for notice in Notice.objects.filter(topic=topic_of(closeout), title=title, status="draft"):
        discard_notice(notice, act)


def _notice_deadline(closeout: Closeout, act: Act) -> Deadline:
    """The one that is open, or else a new one: each refund that follows an announced one has its own."""
    own = LUMP_SUM_NOTICE.on(closeout)
    waiting = (LUMP_SUM_NOTICE.on(closeout.agreement) | own).filter(status="open").first()
    return waiting or LUMP_SUM_NOTICE.start(closeout, act, key=f"correction {own.count()}" if own else "")


@transition(Closeout, "confirm")
def confirm_closeout(closeout: Closeout, act: Act) -> None:
    """The notice does not wait for the attestation, since it is due within days of the termination."""
    agreement, rows = closeout.agreement, items_now(closeout)
    if agreement.service == Agreement.Service.MRA:
        refuse_if_any(
            ACTUAL_COST.problem(f"Record the actual cost of {row['description']} first.")
            for row in rows
            if row["actual_cost"] is None
        )
    announced, refund = closeout.capital_refund, cents(capital_refund(closeout, rows).value)
    closeout.items, closeout.capital_refund = rows, refund
    returning = closeout.outcome == Closeout.Outcome.RETURNING
    if refund and returning:
        closeout.status = "attesting"
        notify(closeout, agreement.signer, f"An officer's attestation is needed for {agreement}")
    if refund != (announced or 0):
        why = "returns to" if returning else "stays out of"
        _discard_draft(closeout, _refund_title(closeout), act)
        draft_notice(
            act,
            closeout,
            title=_refund_title(closeout),
            body=f"{agreement} ended on {agreement.stop_date}, and its resource {why} the market. Under Protocols "
            f"3.14.1.19, {agreement.qse} repays a lump sum of {dollars(refund)}, which is paid out to load.",
            deadline=_notice_deadline(closeout, act),
            category="settlements",
            days_affected=f"{agreement.start_date} to {agreement.stop_date}",
        )
    elif not refund:
        LUMP_SUM_NOTICE.lapse(agreement, act)


@transition(Closeout, "attest")
def attest_closeout(
    closeout: Closeout, act: Act, *, officer_name: str, officer_title: str, attestation: Received | None = None
) -> None:
    closeout.officer_name, closeout.officer_title, closeout.attested_at = officer_name, officer_title, act.at
    if attestation:
        attach(closeout, act, attestation, "Officer's attestation")
    notify(closeout, None, f"The closeout of {closeout.agreement} is attested")


@transition(Closeout, "reopen")
def reopen_closeout(closeout: Closeout, act: Act) -> None:
    """An attestation was for the old figures, so it falls away."""
    _require_no_set(closeout)
    if closeout.is_built_on:
        raise Refused("A later closeout of this agreement builds on this one's refund.")
    closeout.officer_name, closeout.officer_title, closeout.attested_at = "", "", None


@transition(Closeout, "discard")
def discard_closeout(closeout: Closeout, act: Act) -> None:
    _discard_draft(closeout, _refund_title(closeout), act)
    lapse_all(closeout, act)


@transition(Closeout, "invoice")
def invoice_closeout(closeout: Closeout, act: Act) -> InvoiceSet | str:
    _require_no_set(closeout)
    agreement, total = closeout.agreement, lump_sum(closeout)
    if items_now(closeout) != closeout.items:
        raise Refused("The capital items or the term have changed since the refund was confirmed. Return it to draft.")
    if not total.value:
        closeout.status = "complete"
        CLOSEOUT_DUE.lapse(agreement, act)
        return "There is nothing to repay, so the closeout is complete."
    term, overpaid = months(agreement.start_date, agreement.stop_date), closeout.overpaid
    basis = {
        "charge": total.name,
        "amount": str(cents(total.value)),
        "capital": str(closeout.capital_refund),
        "term_months": len(term),
        "months": {
            str(month): str(overpaid.get(month, 0)) for month in (term if closeout.capital_refund else overpaid)
        },
    }
    return prepare_allocation(
        act,
        kind=InvoiceSet.Kind.CLOSEOUT,
        title=str(closeout)[:200],
        agreement=agreement,
        closeout=closeout,
        basis=basis,
    )


@transition(Closeout, "bill")
def _bill(closeout: Closeout, act: Act) -> None:
    CLOSEOUT_DUE.meet(closeout.agreement, act)


@transition(Closeout, "unbill")
def _unbill(closeout: Closeout, act: Act) -> None:
    """It can be corrected, and invoiced again."""


@transition(Closeout, "await-payment")
def _await_payment(closeout: Closeout, act: Act) -> None:
    """It is complete again when that invoice is paid."""


@transition(Closeout, "complete")
def _complete(closeout: Closeout, act: Act) -> None:
    if closeout.capital_refund:
        draft_notice(
            act,
            closeout,
            title=_repaid_title(closeout),
            body=f"ERCOT has collected {dollars(closeout.capital_refund)} of contributed capital under "
            f"{closeout.agreement}, and has paid it out to the QSEs that represent load.",
            category="settlements",
        )


def _complete_when_paid(group: InvoiceSet, act: Act, paid: Invoice | None = None) -> None:
    unpaid = group.invoices.filter(status="issued").exclude(pk=paid.pk if paid else 0)
    if group.closeout and group.closeout.status == "invoiced" and not unpaid.exists():
        _complete(group.closeout, act.by_system)


def _after_issue(group: InvoiceSet, act: Act) -> None:
    assert group.closeout
    _bill(group.closeout, act.by_system)
    _complete_when_paid(group, act)


def _after_cancelling(group: InvoiceSet, act: Act) -> None:
    assert group.closeout
    _unbill(group.closeout, act.by_system)
    _discard_draft(group.closeout, _repaid_title(group.closeout), act)
    agreement = group.closeout.agreement
    true_up = first_true_up(agreement.stop_date)
    raise_again(CLOSEOUT_DUE, agreement, true_up.published_at if true_up else None, act)


def _after_payment(invoice: Invoice, act: Act) -> None:
    if invoice.invoice_set:
        _complete_when_paid(invoice.invoice_set, act, invoice)


def _after_reversal(invoice: Invoice, act: Act) -> None:
    closeout = invoice.invoice_set.closeout if invoice.invoice_set else None
    if closeout and Closeout.objects.filter(pk=closeout.pk, status="complete").exists():
        _await_payment(closeout, act.by_system)
        _discard_draft(closeout, _repaid_title(closeout), act)


@periodic(timedelta(hours=1))
def watch_ended_agreements(act: Act) -> None:
    """Raise the deadlines that run from a termination date, and from its True-Up."""
    with writing():
        ended = Agreement.objects.filter(status__in=BINDING, stop_date__lt=act.today)
        for agreement in ended.exclude(closeouts__status__in=BILLED):
            capital = repays_capital(agreement)
            if capital and not agreement.closeouts.filter(capital_refund__isnull=False).exists():
                LUMP_SUM_NOTICE.start(agreement, act, agreement.stop_date)
            if (capital or agreement.service == Agreement.Service.RMR) and (run := first_true_up(agreement.stop_date)):
                CLOSEOUT_DUE.start(agreement, act, run.published_at)


AFTER_ISSUE[InvoiceSet.Kind.CLOSEOUT] = _after_issue
AFTER_CANCELLING[InvoiceSet.Kind.CLOSEOUT] = _after_cancelling
AFTER_PAYMENT.append(_after_payment)
AFTER_REVERSAL.append(_after_reversal)
AFTER_PUBLICATION.append(lambda run, act: watch_ended_agreements(act.by_system))
