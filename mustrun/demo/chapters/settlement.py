"""statements, invoices and disputes"""

from datetime import date
from decimal import Decimal

import polars as pl

from core.files import receive
from core.forms.tables import ReceivedTable, rows_of
from formats.frames import from_rows
from formats.writing import csv_chunks
from market.data import uploaded
from market.models.notices import Notice
from market.services.notices import issue_notice, topic_of
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.market import FIRST_MONTH
from mustrun.demo.jobs import do_jobs
from protocols.calendar import DAY, day_of, day_start, month_end
from protocols.exact import cents
from protocols.periods import spans
from protocols.settlement import case
from settlement.models.disputes import Dispute
from settlement.models.invoices import Invoice
from settlement.models.runs import Run, Statement
from settlement.models.shadows import Shadow
from settlement.services.disputes import decide_dispute, file_dispute, start_resettlement
from settlement.services.invoices import record_payment
from settlement.services.published import daily_of
from settlement.services.runs import approve_run, publish_run, start_run
from settlement.services.shadows import OWN_FIGURES, compare_own_figures
from settlement.services.slots import slots

ORDER = 80
FIRST_MONTHS = {"initial": -3, "final": FIRST_MONTH + 1, "true-up": FIRST_MONTH}
RESETTLED = -4


def publish(demo: Demo, run: Run, day: date, reason: str = "") -> None:
    do_jobs()
    approve_run(run, demo.act("admin", day))
    publish_run(run, demo.act("admin", day, reason))


def issue_notices(demo: Demo, record: object, day: date) -> None:
    for notice in Notice.objects.filter(topic=topic_of(record), status="draft").order_by("pk"):
        issue_notice(notice, demo.act("admin", day))


def pay(demo: Demo, invoice: Invoice, part: int = 1) -> None:
    act = demo.act("staff", day_of(invoice.due_at))
    amount = round(invoice.outstanding / part, 2)
    record_payment(invoice, act, amount=amount, paid_on=act.today, reference=f"Wire {7000 + invoice.serial}")


def statement(demo: Demo, qse: str, kind: str, offset: int) -> Statement:
    return Statement.objects.filter(qse__code=qse, run__run=kind, run__first_day=demo.month(offset)).earliest("pk")


def check_own_figures(demo: Demo, stated: Statement, day: date, on: date) -> Shadow:
    """Daily sums that agree, but for an eighth less of the RMR charge on one day."""
    rows = daily_of(stated.run, stated.qse.code).to_dicts()
    for row in rows:
        if (row["date"], row["charge"]) == (day, "LARMRAMT"):
            row["amount"] = cents(row["amount"] * 7 / 8)
    frame = from_rows(OWN_FIGURES, rows)
    file = ReceivedTable(receive("own-figures.csv", b"".join(csv_chunks(OWN_FIGURES, [frame]))), frame, [])
    return compare_own_figures(demo.act("qse-alder", on), statement=stated, file=file)


def resettle(demo: Demo, published: date) -> None:
    """Alder's own figures show its load overstated on one day. Its dispute is granted, and the day is resettled."""
    day, final = demo.month(RESETTLED) + 13 * DAY, statement(demo, "QALDER", "final", RESETTLED)
    shadow = check_own_figures(demo, final, day, published)
    dispute = file_dispute(
        demo.act("qse-alder", published),
        statement=final,
        charge="LARMRAMT",
        first_day=day,
        amount=shadow.net_difference,
        description="An industrial meter was counted twice in our load for this day.",
    )
    decided = published + 8 * DAY
    decide_dispute(
        dispute, demo.act("staff", decided), outcome="granted", resolution="The TDSP confirms the double count."
    )
    load = uploaded(case.LOAD, day, day, pl.col("qse") == "QALDER").frame()
    corrected = [row | {"mwh": round(row["mwh"] * Decimal("0.85"), 3)} for row in rows_of(load.select(case.LOAD.names))]
    data.upload(demo, case.LOAD, "load-correction.csv", corrected)
    run = start_resettlement(dispute, demo.act("staff", decided))
    publish(demo, run, decided + DAY, "A meter was counted twice in one QSE's load.")
    issue_notices(demo, run, decided + DAY)


def open_disputes(demo: Demo) -> None:
    def filed(user: str, qse: str, charge: str, amount: int, grounds: str) -> Dispute:
        named, day = statement(demo, qse, "final", -3), demo.month(-3) + 5 * DAY
        return file_dispute(
            demo.act(user, demo.ago(1)),
            statement=named,
            charge=charge,
            first_day=day,
            amount=Decimal(amount),
            description=grounds,
        )

    filed(
        "qse-birch",
        "QBIRCH",
        "RMREAMT",
        -6400,
        "The start on this day was a cold one, and burned more fuel than was paid.",
    )
    denied = filed(
        "qse-birch", "QBIRCH", "LAMRAAMT", -150, "Our load includes a customer that had already switched away."
    )
    decide_dispute(
        denied, demo.act("staff"), outcome="denied", resolution="The switch took effect on the following day."
    )
    partly = filed("qse-alder", "QALDER", "LARMRAMT", -900, "Estimated readings overstated our load all day.")
    decide_dispute(
        partly,
        demo.act("staff"),
        outcome=Dispute.Outcome.EXCEPTIONS,
        resolution="Granted for hours ending 1 to 6. The later readings were actual ones.",
    )


def build(demo: Demo) -> None:
    """A month's due days are settled in one run, to keep the build quick. The newest Initial awaits approval."""
    due = [slot for slot in slots(demo.month(FIRST_MONTH), demo.ago(1)) if slot.due <= demo.today]
    plan = []
    for kind in Run.Kind.values:
        own = {slot.day: slot.due for slot in due if slot.kind == kind}
        awaited = max(own.values(), default=None) if kind == Run.Kind.INITIAL else None
        for first, last, _ in spans({day: when == awaited for day, when in own.items()}):
            if first >= demo.month(FIRST_MONTHS[kind]):
                plan.append((own[last], kind, first, last))
    newest = max(entry for entry in plan if entry[1] == Run.Kind.INITIAL)
    for entry in sorted(plan):
        day, kind, first, last = entry
        run = start_run(demo.act("staff", day), run=kind, first_day=first, last_day=last)
        if entry != newest:
            publish(demo, run, day)
        if (kind, last) == (Run.Kind.FINAL, month_end(demo.month(RESETTLED))):
            resettle(demo, day)
    open_disputes(demo)
    fallen_due = list(Invoice.objects.filter(status="issued", due_at__lt=demo.act("staff").at))
    recent = Invoice.objects.filter(status="issued", qse__code="QCEDAR", due_at__gte=day_start(demo.ago(7)))
    half_paid = recent.order_by("due_at", "pk").first()
    for invoice in fallen_due:
        if invoice != half_paid:
            pay(demo, invoice)
    if half_paid:
        pay(demo, half_paid, 2)
