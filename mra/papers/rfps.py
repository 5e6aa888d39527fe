"""The RFP as a PDF, and the parts that its page shares with it."""

from datetime import date, datetime
from decimal import Decimal

from core.access import PUBLIC
from core.blocks import Blocks, Facts, Heading, Note, Table, Text
from core.charts import Chart, Series
from core.documents import paper
from core.values import Month
from mra.models.rfps import Need, Rfp
from mra.services.offer_checks import SMALLEST
from protocols.calendar import day_of, months


def need_blocks(rfp: Rfp) -> Blocks:
    needs, term = list(rfp.needs.all()), months(rfp.start_date, rfp.stop_date)
    rows = [
        [each.constraint, Month(each.month), Month(each.through), each.hours_ending, each.days, each.relief_mw]
        for each in needs
    ]
    yield Table(["Constraint", "From", "Through", "Hours ending", "Days", "Relief (MW)"], rows)

    def peak(constraint: str, month: date) -> Decimal:
        its: list[Need] = [each for each in needs if each.constraint == constraint]
        return max((each.relief_mw for each in its if each.month <= month <= each.through), default=Decimal(0))

    names = dict.fromkeys(each.constraint for each in needs)
    series = [
        Series(name, [peak(name, month) for month in term], "step" if len(names) > 1 else "bar") for name in names
    ]
    if any(len(set(each.values)) > 1 for each in series):
        yield Chart("Most relief needed in each month", [f"{month:%b %Y}" for month in term], series, "MW")


def changes_table(rfp: Rfp) -> Table:
    rows = [[datetime.fromisoformat(each["at"]), each["change"], each["text"]] for each in rfp.changes]
    return Table(["When", "Change", "What and why"], rows)


def _wording(rfp: Rfp) -> Blocks:
    if rfp.status == "cancelled":
        yield Note("This RFP is cancelled.", "bad")
    dates = ("issued_at", "questions_due_at", "review_due_at", "offers_due_at", "start_date", "stop_date")
    yield Facts([*Facts.of(rfp, *dates).pairs, ("Unit to be replaced", rfp.resource and rfp.resource.code)])
    yield Heading("The need")
    yield Text(rfp.description)
    yield from need_blocks(rfp)
    yield Text("An offer's relief is the MW of each of its sites times that site's Shift Factor on the constraint.")
    yield Heading("How to offer")
    yield Text(
        f"A qualified QSE may offer generation or Demand response of at least {SMALLEST.on(day_of(rfp.offers_due_at))} "
        "MW that the RMR study did not count, on the conditions of Protocols 3.14.4.1. It uses the form on this RFP's "
        "page, or the Excel offer sheet given there. It may revise or withdraw an offer until the deadline, and a "
        "late offer is refused. Until the deadline nobody at ERCOT can read an offer.\n\n"
        "An intermittent generator offers its projected average contribution at the peak of its hours. A proposed "
        "generator must complete its interconnection, and a Controllable Load Resource is not Demand Response.\n\n"
        "An authorization from a NOIE must be on file before an offer of sites in its territory is submitted. "
        "After an amendment, an offer counts only if it is confirmed again."
    )
    if rfp.asked:
        yield Note("Every offer also answers these questions.", "neutral", rfp.asked)
    yield Heading("How offers are judged")
    yield Text(
        "ERCOT compares the expected cost of whole offers, the RMR unit and transmission options that together cover "
        "the need in every hour. A battery counts with the MW that it can hold through the hours of need in each "
        "block of its hours. The Board decides, and may award no offer. Each winner is paid as it offered."
    )
    if rfp.changes:
        yield Heading("Changes")
        yield changes_table(rfp)


@paper(
    "rfp", "Request for proposal", edition=lambda rfp: rfp.issued_at and str(len(rfp.changes)), who=PUBLIC, kept=True
)
def issued_rfp(rfp: Rfp) -> Blocks:
    yield from _wording(rfp)


@paper("rfp-draft", "Draft request for proposal", edition=lambda rfp: None if rfp.issued_at else str(rfp.version))
def draft_of_rfp(rfp: Rfp) -> Blocks:
    yield Note("This is a draft. It has not been issued.")
    yield from _wording(rfp)
