from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.utils import timezone

from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Figures, Note, Table, Text
from core.collections import Collection, href
from core.values import Link, Money, status_of, who_pays
from core.workflow import Tone
from protocols.calendar import day_of
from protocols.exact import dollars
from settlement.forms.disputes import DecisionForm, DisputeForm
from settlement.models.disputes import Dispute
from settlement.models.runs import Run, Statement
from settlement.services import disputes
from settlement.services.dispute_windows import open_days
from settlement.services.published import daily_of
from settlement.services.slots import UNDER_WAY


def to_decide(dispute: Dispute) -> Blocks:
    yield Text(f"{dispute.qse} asks for a change of {dollars(dispute.amount)}: {dispute.description}")
    if dispute.status == "adr":
        yield Text("Record the outcome of Alternative Dispute Resolution, which is final.")


def to_answer(dispute: Dispute) -> Blocks:
    yield Text(f"ERCOT's reasons: {dispute.resolution}")


def to_reject(dispute: Dispute) -> Blocks:
    yield from to_answer(dispute)
    yield Text("The dispute goes back to ERCOT for a new decision.")


DISPUTES = Collection(
    Dispute,
    "disputes",
    menu="Settlement",
    about="A QSE's disputes of its statements and invoices (Protocols 9.14).",
    empty="No disputes. A QSE opens one from a line of its statement or invoice.",
    key=["charge", "first_day", "last_day"],
    columns=["qse", "amount", Attribute("created_at", "Filed")],
    fields=["statement", "invoice", "outcome", "decided_at"],
    data=["description", "resolution", "adjustment"],
    search=["charge", "qse__name", "qse__code", "description"],
    filters=["qse", "charge", "first_day"],
    related=["statement__run", "statement__qse"],
    create=Action(
        disputes.file_dispute,
        DisputeForm,
        "Name one charge type. No dispute is accepted in the 20 Business Days before the True-Up. A True-Up or an "
        "invoice can be disputed for 10 Business Days, and only for what it changed.",
        label="File a dispute",
    ),
    actions=[
        Action(disputes.decide_dispute, DecisionForm, to_decide),
        Action(disputes.accept_exceptions, about=to_answer),
        Action(disputes.reject_exceptions, about=to_reject),
        Action(
            disputes.start_resettlement,
            about="Correct the inputs first. The run settles the disputed days again, for a second person to approve.",
            when=lambda dispute: not dispute.resettlements().filter(status__in=UNDER_WAY).exists(),
        ),
        Action(disputes.take_to_adr, about=to_answer),
        Action(disputes.close_dispute, about="For a granted dispute that needs no further change to any amount."),
        Action(disputes.withdraw_dispute),
    ],
)


def dispute_link(user: Viewer, text: str = "Dispute", **initial: Any) -> Link | None:
    """The form, filled in for one line, for a user who may file."""
    return Link(text, f"{DISPUTES.href}new/?{urlencode(initial)}") if disputes.file_dispute.who.could(user) else None  # type: ignore[attr-defined]


def disputable(statement: Statement) -> dict[date, date]:
    return open_days(statement.run, day_of(timezone.now()))


def statement_dispute_link(
    user: Viewer, statement: Statement, charge: str, days: Iterable[date], text: str = "Dispute", **initial: Any
) -> Link | None:
    """For some of its `disputable` days. A True-Up is open to dispute only in the charges that it changed."""
    named = sorted(days)
    if not named or (statement.run.run == Run.Kind.TRUE_UP and charge not in statement.changes):
        return None
    span = {"first_day": named[0], "last_day": named[-1]}
    return dispute_link(user, text, statement=statement.pk, charge=charge, **span, **initial)


def disputes_table(found: Any) -> Blocks:
    if rows := [[each, Money(each.amount), status_of(each)] for each in found]:
        yield Table(["Dispute", "Amount in dispute", "Stage"], rows)


@DISPUTES.panel("The dispute", order=-2)
def claim(dispute: Dispute, user: Viewer) -> Blocks:
    statement, favor = dispute.statement, "the QSE's" if dispute.amount < 0 else "ERCOT's"
    figures: list[tuple[str, Link | Money, str]] = [("Change asked for", Money(dispute.amount), f"in {favor} favor")]
    if statement:
        lines = daily_of(statement.run, dispute.qse.code).filter(charge=dispute.charge)
        stated = Decimal(lines.filter(pl.col("date").is_between(dispute.first_day, dispute.last_day))["amount"].sum())
        hours = href(statement, f"day/?date={dispute.first_day}")
        figures.insert(0, ("As stated for these days", Link(Money(stated), hours), who_pays(stated)))
    if dispute.adjustment is not None:
        figures.append(("Change made", Money(dispute.adjustment), "in this charge type, since the decision"))
    yield Figures(figures)
    yield Text(dispute.description)


@DISPUTES.panel("ERCOT's decision", order=-1)
def decision(dispute: Dispute, user: Viewer) -> Blocks:
    if dispute.outcome:
        tone: Tone = "bad" if dispute.outcome == Dispute.Outcome.DENIED else "good"
        yield Note(dispute.get_outcome_display(), "neutral" if dispute.status in ("filed", "adr") else tone)
        yield Text(dispute.resolution)
    if runs := Run.objects.visible_to(user).filter(pk__in=dispute.runs):
        yield Table.of(runs, "status", link=True)
    if dispute.status == "granted" and not dispute.statement_id:
        yield Text("An admin cancels the invoice's set, and it is reissued. That resolves the dispute.")


@DISPUTES.panel("Statements since the decision", order=1)
def since(dispute: Dispute, user: Viewer) -> Blocks:
    if dispute.decided_at and dispute.statement_id and dispute.outcome != Dispute.Outcome.DENIED:
        later = Statement.objects.visible_to(user).filter(
            qse=dispute.qse_id,
            run__first_day__lte=dispute.last_day,
            run__last_day__gte=dispute.first_day,
            run__frozen_at__gte=dispute.decided_at,
        )
        if later := later.exclude(run__status="discarded").select_related("run", "qse"):
            yield Table.of(later, "net_change", "status", link=True)
