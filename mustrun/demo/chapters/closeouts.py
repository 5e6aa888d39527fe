"""a closeout and miscellaneous Invoices"""

from decimal import Decimal

from agreements.models.agreements import Agreement
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.ended_unit import UNIT
from mustrun.demo.chapters.settlement import issue_notices, pay
from mustrun.demo.jobs import do_jobs
from protocols.calendar import DAY
from rmr.models.agreements import RmrUnit
from rmr.services.review_expenses import record_review_expense
from settlement.models.miscellaneous import InvoiceSet
from settlement.services.closeouts import confirm_closeout, invoice_closeout, set_overpayments, start_closeout
from settlement.services.expenses import watch_expenses
from settlement.services.invoice_sets import prepare_set
from settlement.services.miscellaneous import cancel_set, issue_set

ORDER = 82


def close_out(demo: Demo, agreement: Agreement) -> None:
    """The unit retired and its salvage value is invoiced. Now it is coming back, so more is owed."""
    ended = demo.act("staff", agreement.stop_date + 2 * DAY)
    closeout = start_closeout(ended, agreement=agreement, outcome="retiring")
    confirm_closeout(closeout, ended)
    issue_notices(demo, closeout, ended.today + DAY)
    staff = demo.act("staff")
    row = {
        "month": agreement.start_date,
        "amount": Decimal("12480.55"),
        "reason": "A contractor's bill was claimed twice",
    }
    set_overpayments(closeout, staff, overpayments=[row])
    group = invoice_closeout(closeout, staff)
    assert isinstance(group, InvoiceSet)
    do_jobs()
    issue_set(group, demo.act("admin"))
    issue_notices(demo, closeout, demo.today)
    pay(demo, group.invoices.get(qse__code="QBIRCH"))
    confirm_closeout(start_closeout(staff, agreement=agreement, outcome="returning"), staff)


def build(demo: Demo) -> None:
    agreement = RmrUnit.objects.get(resource__code=UNIT).agreement
    fee = {"qse": demo.companies["QALDER"], "description": "Late payment fee", "amount": Decimal("412.60")}
    wrong = prepare_set(
        demo.act("admin"), title="Late payment fee", explanation="A fee on an invoice that was paid late.", lines=[fee]
    )
    issue_set(wrong, demo.act("staff"))
    cancel_set(wrong, demo.act("admin", reason="The wire had arrived in time."))
    issue_notices(demo, wrong, demo.today)
    close_out(demo, agreement)
    expense = record_review_expense(
        demo.act("staff", agreement.stop_date),
        agreement=agreement,
        month=agreement.start_date,
        firm="Juniper Engineering Review",
        description="Inspection of the capital work",
        amount=Decimal("18750.00"),
    )
    watch_expenses(demo.act("staff").by_system)
    prepare_set(demo.act("staff"), expense=expense)
