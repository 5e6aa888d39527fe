from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from core.blocks import Blocks, Facts, Heading, Note, Table, Text
from core.collections import href
from core.documents import paper
from core.values import Link, Money, who_pays
from protocols.charges import ERCOT
from protocols.periods import period_text, spans
from settlement.models.miscellaneous import InvoiceSet
from settlement.services.load_shares import runs_by_day


def lines_table(group: InvoiceSet) -> Table:
    invoices = {each.qse.code: each for each in group.invoices.select_related("qse")}

    def amount(line: dict[str, str]) -> Any:
        money = Money(Decimal(line["amount"]))
        by_load = group.basis and line["charge"] == f"LA{group.basis['charge']}"
        return Link(money, href(group, f"share/?{urlencode({'qse': line['qse']})}")) if by_load else money

    rows = [
        [
            line["qse"],
            line["description"],
            line["charge"],
            amount(line),
            who_pays(Decimal(line["amount"])) if line["qse"] != ERCOT else "",
            invoices.get(line["qse"]),
        ]
        for line in group.lines
    ]
    total = ["Sum", "", "", Money(sum(Decimal(line["amount"]) for line in group.lines)), "", ""]
    return Table(["Party", "Item", "Code", "Amount", "Who pays", "Invoice"], rows, total)


def shares_table(group: InvoiceSet) -> Table:
    return Table(
        ["Operating Days", "Load shares from"],
        [[period_text(first, last), run] for first, last, run in spans(runs_by_day(group))],
    )


@paper("invoice-set", "Miscellaneous Invoices", edition=lambda group: str(group.version) if group.lines else None)
def set_pdf(group: InvoiceSet) -> Blocks:
    if group.status != "issued":
        yield Note(f"This set is not in force: {group.get_status_display()}.")
    yield Facts.of(group, "kind", "agreement", "prepared_by", "approved_by", "issued_at", "due_at")
    yield Text(group.explanation)
    yield lines_table(group)
    if group.shares:
        yield Heading("Load shares")
        yield shares_table(group)
