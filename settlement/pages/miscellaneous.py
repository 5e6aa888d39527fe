from urllib.parse import urlencode

from core.access import ERCOT, STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Figures, Table, Text
from core.collections import Ask, Collection, href
from core.explanations import WorkingForm, explanation
from core.problems import problem_table
from core.values import Link, Money, Month
from market.models.notices import Notice
from market.services.notices import topic_of
from protocols.traces import to_the_cent
from settlement.forms.miscellaneous import InvoiceSetForm, IssueForm, ReissueForm, ShareForm
from settlement.models.invoices import Invoice
from settlement.models.miscellaneous import InvoiceSet, SetLine
from settlement.pages.invoices import INVOICES
from settlement.papers.miscellaneous import lines_table, set_pdf, shares_table
from settlement.services import invoice_sets, miscellaneous
from settlement.services.expenses import expenses_of, unbilled
from settlement.services.load_shares import month_shares, share_of


def to_approve(group: InvoiceSet) -> Blocks:
    yield Text("Each QSE gets a numbered invoice, and a Market Notice is drafted. Only cancelling can correct them.")
    yield lines_table(group)


def to_reissue(group: InvoiceSet) -> Blocks:
    if group.kind != InvoiceSet.Kind.FREE_FORM:
        source = "closeout" if group.closeout_id else "expenses"
        yield Text(f"Correct the {source} first. The replacement takes the latest approved load shares.")
    yield Text("This prepares a replacement, which a second person issues.")


SETS = Collection(
    InvoiceSet,
    "invoice-sets",
    menu="Settlement",
    about="Closeouts, RMR expenses and free-form items. Each set of invoices sums to zero.",
    empty="None yet. Prepare one from a closeout or an RMR expense. An admin can also write a free-form one.",
    key=["title"],
    columns=["kind", "total", "issued_at", "due_at"],
    fields=["agreement", "closeout", "month", "replaces", "prepared_by", "approved_by"],
    data=["explanation", Attribute("lines", holds=list[SetLine]), "problems"],
    search=["title", "agreement__number"],
    filters=["kind"],
    related=["closeout__agreement"],
    papers=[set_pdf],
    create=Action(
        invoice_sets.prepare_set,
        InvoiceSetForm,
        "A closeout's invoices are prepared from its own page.",
        label="Prepare invoices",
    ),
    actions=[
        Action(miscellaneous.issue_set, IssueForm, to_approve),
        Action(miscellaneous.recalculate_set, about="It takes the latest approved load shares."),
        Action(miscellaneous.discard_set),
        Action(
            miscellaneous.cancel_set,
            about="All its invoices are cancelled, and what was paid is refunded. The reason goes into a notice.",
        ),
        Action(invoice_sets.reissue_set, ReissueForm, to_reissue, lambda group: not invoice_sets.is_replaced(group)),
    ],
)


@SETS.panel("Why it failed", order=-3)
def problems(group: InvoiceSet, user: Viewer) -> Blocks:
    if group.problems:
        yield problem_table(group.problems)


@SETS.panel("Lines", order=-2)
def lines(group: InvoiceSet, user: Viewer) -> Blocks:
    if group.lines:
        unpaid = group.invoices.filter(status="issued").count()
        waiting = (
            [("Invoices not yet paid", unpaid, f"of {group.invoices.count()}")] if group.status == "issued" else []
        )
        yield Figures([("Total", Money(group.total), "charged to QSEs"), *waiting])
        if group.explanation:
            yield Text(group.explanation)
        yield lines_table(group)


@SETS.panel("Market Notices", order=-1)
def notices(group: InvoiceSet, user: Viewer) -> Blocks:
    """Where they are in another record's thread. Every record's page lists those of its own."""
    owner = miscellaneous.thread_owner(group)
    found = Notice.objects.visible_to(user).filter(topic=topic_of(owner)).exclude(status="discarded")
    if owner != group and found:
        yield Table.of(found, "issued_at", "status", link=True)


@SETS.panel("Expenses", order=1)
def expenses(group: InvoiceSet, user: Viewer) -> Blocks:
    if found := expenses_of(group):
        yield Table.of(found, "description", "amount", link=True)


@SETS.panel("Load shares", order=2)
def shares(group: InvoiceSet, user: Viewer) -> Blocks:
    if group.shares:
        yield shares_table(group)


def _working(group: InvoiceSet, qse: str, path: str, address: str) -> Blocks:
    return explanation(to_the_cent(share_of(group, month_shares(group, qse), qse)), path, address)


@SETS.view("share", "How this share came about", form=ShareForm, when=lambda group: group.shares, listed=False)
def share(ask: Ask) -> Blocks:
    qse = ask.values["qse"]
    return _working(ask.record, qse, ask.values["path"], href(ask.record, f"share/?{urlencode({'qse': qse})}"))


def has_a_share(invoice: Invoice) -> bool:
    return any(line["charge"] in ("LARMRRAMT", "LARMROEIAMT", "LAMRACERAMT") for line in invoice.lines)


@INVOICES.view("share", "How the share of load came about", form=WorkingForm, when=has_a_share)
def own_share(ask: Ask) -> Blocks:
    invoice = ask.record
    return _working(invoice.invoice_set, invoice.qse.code, ask.values["path"], href(invoice, "share/?"))


@SETS.list_view("expenses", "Expenses to bill", who=ERCOT, about="Recorded RMR expenses that are in no set yet.")
def to_bill(ask: Ask) -> Blocks:
    def start(pk: int) -> Link | None:
        return Link("Prepare invoices", f"{SETS.href}new/?expense={pk}") if STAFF.could(ask.user) else None

    rows = [[each, each.agreement, Month(each.month), Money(each.amount), start(each.pk)] for each in unbilled()]
    yield Table(["Expense", "Agreement", "Month", "Amount", "Next"], rows, empty="Every recorded expense is billed.")
