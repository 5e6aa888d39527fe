"""The written notices and decisions under an agreement."""

from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet

from agreements.models.agreements import Agreement
from agreements.models.breaches import Breach
from agreements.models.changes import Extension, Termination
from agreements.models.misconduct import Misconduct
from agreements.models.signatures import Side, opposite
from agreements.papers.agreements import ERCOT_NAME
from core.blocks import Block, Facts, Heading, Table, Text
from core.documents import paper
from core.models.base import about
from core.models.deadlines import Deadline
from protocols.calendar import day_of
from protocols.exact import dollars
from protocols.mra import formulas as mra_formulas
from protocols.rmr import formulas as rmr_formulas

MISCONDUCT_FEES = {"rmr": rmr_formulas.MISCONDUCT_FEE, "mra": mra_formulas.MISCONDUCT_FEE}


def misconduct_charge(agreement: Agreement) -> str:
    fee = MISCONDUCT_FEES[agreement.service]
    return f"{dollars(fee.on(agreement.rules_day))} (Protocols {fee.section})"


def without_capital(agreement: Agreement) -> str:
    return ", without its contributed capital" if agreement.service == "mra" else ""


def letterhead(agreement: Agreement, day: date, sender: str = Side.ERCOT) -> Facts:
    names = {Side.ERCOT.value: ERCOT_NAME, Side.PARTICIPANT.value: agreement.signer.name}
    return Facts(
        [("From", names[sender]), ("To", names[opposite(sender)]), ("Date", day), ("Agreement", str(agreement))]
    )


@paper("misconduct-decision", "Misconduct decision", edition=lambda case: case.decided_at and case.status, kept=True)
def misconduct_decision(case: Misconduct) -> Iterator[Block]:
    assert case.decided_at
    yield letterhead(case.agreement, day_of(case.decided_at))
    if case.status == "excused":
        yield Text(f"ERCOT excuses the misconduct of {case}, so nothing is charged for it.")
    else:
        yield Text(
            f"ERCOT finds the misconduct of {case} unexcused. The Operating Day is charged "
            f"{misconduct_charge(case.agreement)}, and each event counts toward an automatic Default."
        )
    yield Facts.of(case, "resource", "date", "hours_ending", "events", "ground")
    for title, text in (("Evidence", case.evidence), ("Response", case.response), ("Reasons", case.decision)):
        yield Heading(title)
        yield Text(text or "None was given.")


def _breach(breach: Breach, day: date) -> Iterator[Block]:
    yield letterhead(breach.agreement, day, opposite(breach.side))
    yield Facts.of(breach, "kind", "occurred_on", "delivered_on")
    yield Heading("What happened")
    yield Text(breach.description)


def _cure_deadlines(breach: Breach) -> QuerySet[Deadline]:
    return Deadline.objects.filter(key="", **about(breach))


@paper("breach-notice", "Notice of breach", edition=lambda breach: "1" if _cure_deadlines(breach).exists() else None)
def breach_notice(breach: Breach) -> Iterator[Block]:
    yield from _breach(breach, min(breach.delivered_on, day_of(breach.created_at)))
    yield Heading("Cure")
    yield Text("Unless the breach is cured in time, it becomes a Default, which is a ground for termination.")
    yield Table.of(_cure_deadlines(breach), "title", "due_at", "section")


@paper("default-notice", "Notice of Default", edition=lambda breach: "1" if breach.default_on else None)
def default_notice(breach: Breach) -> Iterator[Block]:
    assert breach.default_on
    yield from _breach(breach, breach.default_on)
    yield Heading("Default")
    yield Text(f"This is a Default, and a ground for termination. {breach.default_cause}")


@paper("extension-notice", "Notice of extension")
def extension_notice(extension: Extension) -> Iterator[Block]:
    yield letterhead(extension.agreement, extension.noticed_on)
    yield Text(
        f"ERCOT extends the term by {extension.days} days, through {extension.stop_date}. "
        f"Added months take the terms of the last month under contract{without_capital(extension.agreement)}."
    )
    yield Facts.of(extension, "former_stop_date", "stop_date", "board_approved_on")
    yield Heading("Why it is needed")
    yield Text(extension.need)


@paper(
    "termination-notice",
    "Notice of termination",
    edition=lambda it: "1" if it.status == "effective" and not it.given_outside else None,
)
def termination_notice(termination: Termination) -> Iterator[Block]:
    yield letterhead(termination.agreement, termination.noticed_on, termination.side)
    what = f"The service of {termination.resource}" if termination.resource else "The agreement"
    yield Text(
        f"{what} ends at the close of {termination.last_day}. Rights and duties that have accrued by then stand."
    )
    if termination.ground == Termination.Ground.MUTUAL:
        yield Text(f"Both parties agreed to this on {day_of(termination.updated_at)}.")
    yield Facts.of(termination, "ground", "breach", "former_stop_date", "last_day")
    yield Heading("Explanation")
    yield Text(termination.explanation)
