"""The parts of the home page that only one role gets, and the checklist of a new installation."""

from datetime import timedelta
from itertools import groupby, islice

from django.db.models import Count, F, Q
from django.utils import timezone

from agreements.models.agreements import BINDING, Agreement
from core.access import ADMIN, AUDITOR, QSE, STAFF, TDSP, Viewer, Who
from core.blocks import Blocks, Buttons, Figures, Heading, Table, Text
from core.collections import href
from core.home import home_section
from core.models.audit import AuditEntry
from core.models.deadlines import Deadline
from core.models.participants import Participant
from core.models.users import User
from core.pages.audit import load_records
from core.values import Badge, Link, Money, who_pays
from market.models.resources import Resource, Site
from market.models.uploads import Upload
from mustrun.pages.todo import MOST_DEADLINES, deadline_table
from protocols.settlement.case import LOAD
from settlement.models.runs import Run, Statement

LATEST = 5
REVIEWED = timedelta(days=90)


@home_section("Getting started", order=0)
def getting_started(user: Viewer) -> Blocks:
    if not STAFF.could(user) or Run.objects.filter(status="published").exists():
        return

    def step(done: bool, who: Who, pages: dict[str, str], remark: object) -> list[object]:
        allowed = who.could(user)
        state = Badge("Done", "good") if done else Badge("To do" if allowed else "For an admin", "waiting")
        return [state, [Link(title, f"/{slug}/{'new/' if allowed else ''}") for title, slug in pages.items()], remark]

    colleagues = User.objects.filter(role__in=("staff", "admin"), status="active").count()
    draft = Agreement.objects.visible_to(user).filter(status="draft").first()
    run = Run.objects.visible_to(user).exclude(status="discarded").order_by("-pk").first()
    rows = [
        step(
            Participant.objects.exists(),
            ADMIN,
            {"Register the participants": "participants"},
            "Each QSE that has a contract or load, and each Resource Entity and TDSP.",
        ),
        step(colleagues > 1, ADMIN, {"Add a colleague": "users"}, "A second person approves every run and invoice."),
        step(
            Resource.objects.exists(), STAFF, {"Register the resources": "resources"}, "Units, loads and aggregations."
        ),
        step(
            Agreement.objects.filter(status__in=BINDING).exists(),
            STAFF,
            {"Enter an RMR agreement": "rmr-agreements", "Enter an MRA agreement": "mra-agreements"},
            Link(f"{draft} is a draft, and is not settled until it is executed.", href(draft))
            if draft
            else "One that is already signed. Or reach one through an NSO or an RFP.",
        ),
        step(
            Upload.objects.filter(table=LOAD.name, status="loaded").exists(),
            STAFF,
            {"Upload market data": "uploads"},
            Link("Every run needs load by QSE. Readiness lists the rest.", "/readiness/"),
        ),
        step(
            False,
            STAFF,
            {"Settle some days": "runs"},
            Link(f"{run} ({run.status})", href(run)) if run else "This list goes away once a run is published.",
        ),
    ]
    yield Table(["State", "Step", "What to know"], rows)


@home_section("To review", order=10)
def to_review(user: Viewer) -> Blocks:
    if not AUDITOR.could(user):
        return
    now, deadlines = timezone.now(), Deadline.objects.visible_to(user)
    overdue, recent = Q(status="open", due_at__lt=now), Q(updated_at__gte=now - REVIEWED)
    counts = deadlines.aggregate(
        overdue=Count("pk", overdue),
        met=Count("pk", recent & Q(status="met")),
        late=Count("pk", recent & Q(met_at__gt=F("due_at"))),
        waived=Count("pk", recent & Q(status="waived")),
    )
    yield Figures(
        [
            ("Overdue now", Link(counts["overdue"], "/deadlines/?status=open"), "ERCOT's and participants'"),
            ("Met late", Link(counts["late"], "/deadlines/?status=met"), f"of {counts['met']} met in 90 days"),
            ("Waived", Link(counts["waived"], "/deadlines/?status=waived"), "in 90 days"),
        ]
    )
    if counts["overdue"]:
        yield Heading("Overdue")
        shown = list(deadlines.filter(overdue).select_related("party")[:MOST_DEADLINES])
        yield deadline_table(shown, parties=True)
    yield Heading("Latest actions for which someone gave a reason")
    entries = AuditEntry.objects.visible_to(user).exclude(Q(reason="") | Q(actor="") | Q(action="Raised"))
    # One step can save many records with the same reason. Its own record is saved last, so that one stands for it.
    steps = groupby(entries.order_by("-at", "-position").iterator(), lambda each: (each.at, each.actor, each.reason))
    latest = [next(alike) for _, alike in islice(steps, MOST_DEADLINES)]
    load_records(latest)
    rows = [[Link(each.action, href(each)), each.record, each.at, each.actor, each.reason[:200]] for each in latest]
    yield Table(["Action", "Record", "Time", "User", "Reason"], rows, empty="None yet.")
    yield Buttons([Link("Audit log", "/audit/"), Link("Settlement runs", "/runs/")])


@home_section("Your latest statements", order=30)
def latest_statements(user: Viewer) -> Blocks:
    if QSE.could(user):
        found = Statement.objects.visible_to(user).select_related("run", "qse").order_by("-run__published_at")[:LATEST]
        if rows := [[each, each.run.published_at, Money(each.net), who_pays(each.net)] for each in found]:
            yield Table(["Statement", "Published", "Net amount", "Who pays"], rows)


@home_section("Your meter data", order=30)
def meter_data(user: Viewer) -> Blocks:
    if TDSP.could(user):
        sites = Site.objects.filter(tdsp=user.participant_id).count()
        yield Text(f"MRAs are measured and paid on the interval data of their sites. Sites on your wires: {sites:,}.")
        found = Upload.objects.visible_to(user).order_by("-pk")[:LATEST]
        yield Table.of(found, "created_at", "status", link=True, empty="You have sent no files yet.")
        yield Buttons(
            [
                Link("Upload meter data", "/uploads/new/?table=meter"),
                Link("All your uploads", "/uploads/"),
                Link("Your sites", "/sites/"),
            ]
        )
