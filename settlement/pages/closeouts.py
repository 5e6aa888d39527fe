from datetime import date
from decimal import Decimal
from typing import TypedDict

import polars as pl
from django.utils import timezone

from agreements.models.agreements import BINDING, Agreement
from core.access import STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Figures, Note, Table, Text
from core.collections import Ask, Collection, href
from core.explanations import WorkingForm, explanation
from core.values import Link, Money, Month
from mra.pages.agreements import MRA_AGREEMENTS
from protocols.calendar import day_of
from protocols.exact import dollars
from protocols.formula import symbol
from rmr.pages.agreements import RMR_AGREEMENTS
from settlement.forms.closeouts import AttestationForm, CloseoutForm, OutcomeForm, OverpaymentsForm
from settlement.models.closeouts import BILLED, Closeout
from settlement.models.invoices import Invoice
from settlement.models.miscellaneous import InvoiceSet
from settlement.services import closeouts
from settlement.services.published import published_totals
from settlement.services.refunds import items_of, working


class Overpayment(TypedDict):
    month: Month
    amount: Money
    reason: str


class RefundedItem(TypedDict):
    id: int
    description: str
    cost: Money
    repaid: Money
    refund: Money


def _overpayments(closeout: Closeout) -> list[Overpayment]:
    return [
        {
            "month": Month(date.fromisoformat(row["month"])),
            "amount": Money(Decimal(row["amount"])),
            "reason": row["reason"],
        }
        for row in closeout.overpayments
    ]


def _items(closeout: Closeout) -> list[RefundedItem]:
    return [
        {
            "id": row["id"],
            "description": row["description"],
            "cost": Money(Decimal(row["cost"])),
            "repaid": Money(Decimal(row["repaid"])),
            "refund": Money(Decimal(row["refund"])),
        }
        for row in items_of(closeout)
    ]


def unprepared(closeout: Closeout) -> bool:
    return closeouts.live_set(closeout) is None


def attested_text(closeout: Closeout) -> Blocks:
    yield Text(
        "An officer or executive who can bind the company attests that the accelerated tax depreciation below is "
        "calculated correctly (Protocols 3.14.1.19(3)(c))."
    )
    yield items_table(closeout)


CLOSEOUTS = Collection(
    Closeout,
    "closeouts",
    menu="Settlement",
    about="What a QSE repays after an agreement ends: over-payments, and contributed capital.",
    empty="No closeouts yet. Staff start one when an agreement's term has ended.",
    key=["agreement"],
    columns=["agreement__stop_date", "outcome", "capital_refund"],
    fields=["agreement__qse", "tax_rate_pct", "officer_name", "officer_title", "attested_at"],
    data=[Attribute("items", get=_items, costly=True), Attribute("overpayments", get=_overpayments)],
    search=["agreement__number", "agreement__title"],
    filters=["outcome"],
    create=Action(
        closeouts.start_closeout,
        CloseoutForm,
        "If the resource returns to the market later, start another. It deducts what this one takes.",
        label="Start a closeout",
    ),
    actions=[
        Action(
            closeouts.confirm_closeout, about="This freezes the capital items, and drafts the refund's Market Notice."
        ),
        Action(closeouts.attest_closeout, AttestationForm, attested_text),
        Action(
            closeouts.invoice_closeout,
            about="A second person approves and issues them. If nothing is owed, this completes the closeout.",
            when=unprepared,
        ),
        Action(
            closeouts.set_overpayments,
            OverpaymentsForm,
            "Eligible Costs that were paid and should not have been, in the month for which they were paid.",
            lambda closeout: closeout.agreement.service == Agreement.Service.RMR and unprepared(closeout),
        ),
        Action(closeouts.edit_closeout, OutcomeForm),
        Action(closeouts.reopen_closeout, when=lambda closeout: unprepared(closeout) and not closeout.is_built_on),
        Action(closeouts.discard_closeout),
    ],
)


def items_table(closeout: Closeout) -> Table:
    rows, names = [], []
    for row in (items := items_of(closeout)):
        parts = working(closeout, row).inputs
        names = [
            name for name in parts if name != "EXCESS_CAPITAL" or closeout.agreement.service == Agreement.Service.MRA
        ]
        figures = [Decimal(row["cost"]), *(parts[name].value for name in names), Decimal(row["refund"])]
        rows.append([row["description"], date.fromisoformat(row["in_service"]), *map(Money, figures)])
    total = ["Total", "", "", *("" for _ in names), Money(sum(Decimal(row["refund"]) for row in items))]
    heads = ["Item", "In service", "Contributed", *(symbol(name).title for name in names), "Refund"]
    return Table(heads, rows, total, "No contributed capital is to be repaid under this agreement.")


@CLOSEOUTS.panel("To repay", order=-3)
def summary(closeout: Closeout, user: Viewer) -> Blocks:
    total, overpaid = closeouts.lump_sum(closeout), sum(closeout.overpaid.values())
    figures: list[tuple[str, Link | Money, str]] = [
        ("Lump sum", Link(Money(total.value), href(closeout, "working/")), f"{total.name}, paid to ERCOT")
    ]
    if closeout.agreement.service == Agreement.Service.RMR:
        figures += [
            ("Contributed capital", Money(total.inputs["RMRCE"].value), "RMRCE"),
            ("Over-payments", Money(overpaid), "RMROP"),
        ]
    yield Figures(figures)
    if groups := InvoiceSet.objects.visible_to(user).filter(closeout=closeout).exclude(status="discarded"):
        yield Table.of(groups, "total", "issued_at", "status", link=True)
    elif own := Invoice.objects.visible_to(user).filter(invoice_set__closeout=closeout):
        yield Table.of(own, "amount", "due_at", "status", link=True)


@CLOSEOUTS.panel("Contributed capital", order=-2)
def capital(closeout: Closeout, user: Viewer) -> Blocks:
    yield items_table(closeout)
    agreement = closeout.agreement
    if closeout.status == "draft" and agreement.service == Agreement.Service.MRA:
        own = pl.col("resource").is_in([each.code for each in agreement.resources()])
        paid = (
            -published_totals(agreement.start_date, agreement.stop_date)
            .filter(own, charge="MRACAPEXAMT")["amount"]
            .sum()
        )
        listed = sum(Decimal(row["cost"]) for row in items_of(closeout))
        if abs(Decimal(paid) - listed) > listed / 1000:
            yield Note(
                f"Published statements paid {dollars(Decimal(paid))} of capital, and the items "
                f"list {dollars(listed)}. Check them before you confirm.",
                "waiting",
            )


@CLOSEOUTS.panel("Over-payments", order=-1)
def overpayments(closeout: Closeout, user: Viewer) -> Blocks:
    if rows := [[row["month"], row["reason"], row["amount"]] for row in _overpayments(closeout)]:
        yield Table(["Month", "What was over-paid", "Amount"], rows)


@CLOSEOUTS.view("working", "How the lump sum came about", form=WorkingForm)
def lump_sum_working(ask: Ask) -> Blocks:
    return explanation(closeouts.lump_sum(ask.record), ask.values["path"], href(ask.record, "working/?"))


def agreement_closeouts(agreement: Agreement, user: Viewer) -> Blocks:
    if agreement.status not in BINDING or agreement.stop_date >= day_of(timezone.now()):
        return
    found = agreement.closeouts.exclude(status="discarded")
    yield Table.of(
        found,
        "outcome",
        "capital_refund",
        "status",
        link=True,
        empty="The term has ended, and no closeout has been started.",
    )
    if STAFF.could(user) and all(each.status in BILLED for each in found):
        yield Buttons([Link("Start a closeout", f"{CLOSEOUTS.href}new/?agreement={agreement.pk}")])


for collection in (RMR_AGREEMENTS, MRA_AGREEMENTS):
    collection.panel("Closeout", order=-1)(agreement_closeouts)
